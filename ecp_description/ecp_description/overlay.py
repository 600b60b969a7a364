"""What a URDF cannot show: strands, contacts and the specified path, in the base's frame."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import BSpline, RectBivariateSpline, make_interp_spline
from scipy.spatial.transform import Rotation

from .arrays import Array
from .contacts import rolling_joints
from .export.tree import matrix
from .kinematics import Kinematics
from .model import Cam, Follower, Rolling, Strand

Colour = tuple[float, float, float]

UNKNOWN, BEYOND = (0.85, 0.85, 0.85), (1.0, 0.1, 0.1)
_LEAST, _MOST = np.array([0.2, 0.5, 1.0]), np.array([1.0, 0.7, 0.1])
_CONTACT, _PATH = (0.1, 0.9, 0.3), (0.9, 0.4, 0.9)


class Mark(NamedTuple):
    """A polyline, or dots, `width` [m] across. `group` and `number` identify it."""

    group: str
    number: int
    kind: Literal["line", "dots"]
    points: Array
    width: float
    colour: Colour


class Overlay:
    """Draws one mechanism.

    Attributes:
        centre: Middle of the mechanism at home [m].
        size: Diagonal of the box round its frames, strands and path [m].
    """

    def __init__(self, kinematics: Kinematics) -> None:
        self._kinematics = kinematics
        self._mechanism = mechanism = kinematics.mechanism
        self._path = np.reshape(mechanism.path, (-1, 3))
        self._lines = [(j, _contact_line(j)) for j in rolling_joints(mechanism).values()]
        cams = [(b.name, b.joint) for b in mechanism.bodies if isinstance(b.joint, Cam)]
        self._spheres = [(n, j, f, _cam(f)) for n, j in cams for f in j.followers]
        at = kinematics.at(mechanism.home)
        frames = np.array([*at.poses.values(), at.tool])[:, :3]
        points = np.vstack([frames, self._path, *kinematics.routes(mechanism.home)])
        self.centre = (points.min(axis=0) + points.max(axis=0)) / 2
        self.size = max(float(np.linalg.norm(np.ptp(points, axis=0))), 0.1)

    def marks(self, q: ArrayLike, tensions: Mapping[str, float]) -> list[Mark]:
        """Return the marks at q. Strands named in `tensions` [N] are coloured by them."""
        mechanism = self._mechanism
        width = self.size / 300
        at = self._kinematics.at(q)
        marks = []
        routes = zip(mechanism.strands, self._kinematics.routes(q), strict=True)
        for number, (strand, route) in enumerate(routes):
            colour = _strand_colour(strand, tensions.get(strand.name, np.nan))
            marks.append(Mark("strands", number, "line", route, width, colour))
        for number, (joint, line) in enumerate(self._lines):
            ends = line(at.q[mechanism.coordinate_names.index(joint.coordinates[0])])
            mount = matrix(at.poses[joint.parent]) @ matrix(joint.origin.row())
            ends = ends @ mount[:3, :3].T + mount[:3, 3]
            marks.append(Mark("contacts", number, "line", ends, 2 * width, _CONTACT))
        touches = []
        for (body, cam, sphere, surface), seat in zip(self._spheres, at.seats, strict=True):
            along = [[axis.ev(*seat, *order) for axis in surface] for order in ((1, 0), (0, 1))]
            mount = matrix(at.poses[cam.parent]) @ matrix(cam.origin.row())
            normal = mount[:3, :3] @ np.cross(*np.array(along))
            centre = (matrix(at.poses[body]) @ [*sphere.centre, 1])[:3]
            touches.append(centre - sphere.radius * normal / np.linalg.norm(normal))
        dots = np.reshape(touches, (-1, 3))
        marks.append(Mark("contacts", len(self._lines), "dots", dots, 4 * width, _CONTACT))
        marks.append(Mark("path", 0, "line", self._path, width, _PATH))
        return [mark for mark in marks if len(mark.points) > (mark.kind == "line")]


def _strand_colour(strand: Strand, tension: float) -> Colour:
    """From blue at the least tension to orange at the greatest, and red outside those."""
    least, most = strand.tension
    if np.isnan(tension):
        return UNKNOWN
    if not least - 1e-6 <= tension <= most + 1e-6:
        return BEYOND
    share = np.clip((tension - least) / max(most - least, 1e-9), 0, 1)
    return tuple((_LEAST + share * (_MOST - _LEAST)).tolist())


def _contact_line(joint: Rolling) -> BSpline:
    poses = np.array(joint.contact.poses)
    half = Rotation.from_quat(poses[:, 3:]).apply([0, joint.width / 2, 0])
    return make_interp_spline(
        joint.contact.t, np.stack([poses[:, :3] - half, poses[:, :3] + half], 1)
    )


def _cam(sphere: Follower) -> list[RectBivariateSpline]:
    grid = np.array(sphere.surface)
    u, v = (np.linspace(0, 1, count) for count in grid.shape[:2])
    return [RectBivariateSpline(u, v, grid[:, :, axis]) for axis in range(3)]
