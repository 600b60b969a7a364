"""A mechanism in motion: its meshes once, and poses and strands for each frame."""

import base64
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ecp_control.plan import Plan
from ecp_description.arrays import Array
from ecp_description.kinematics import Kinematics
from ecp_description.model import BASE, Mechanism, Strand

from .render.bands import band_plates
from .render.meshes import Mesh, Parts, placed, shape_mesh, thickened, tube
from .render.raster import rasterise
from .render.strands import strand_lines

MAX_FRAMES = 240
_CORD_SHOWN = 1e-3  # Share of the scene's size that a drawn cord's radius grows by.
COLOURS = {
    "driven strand": (0.13, 0.14, 0.16, 1.0),
    "passive strand": (0.17, 0.54, 0.24, 1.0),
    "spring": (0.17, 0.54, 0.24, 1.0),
    "muscle": (0.8, 0.45, 0.55, 1.0),
    "specified path": (0.85, 0.13, 0.16, 1.0),
    "planned path": (0.85, 0.13, 0.16, 1.0),
    "tool path": (0.85, 0.13, 0.16, 1.0),
    "measured path": (0.1, 0.35, 0.9, 1.0),
}


@dataclass(frozen=True)
class Scene:
    """All that a viewer or a picture needs, in metres.

    Attributes:
        poses: By body, a pose for each frame.
        routes: For each frame, the polylines that show the strands.
        strands: Each polyline's key in `COLOURS`, with its radius in `radii`; zero is a thin line.
        paths: Fixed polylines, by their key in `COLOURS`. NaN marks a gap.
        outline: The outermost points of all that is ever shown.
        upright: Rows are two level axes and the one against gravity.
        close: Whether pictures close in on the mechanism, and crop its winches.
    """

    time: Array
    meshes: list[Mesh]
    poses: dict[str, Array]
    routes: list[list[Array]]
    strands: list[str]
    radii: list[float]
    paths: dict[str, Array]
    tool: Array
    outline: Array
    upright: Array
    close: bool = False

    @property
    def bounds(self) -> Array:
        """The lowest and the highest corner of a box round everything."""
        return np.array([self.outline.min(axis=0), self.outline.max(axis=0)])

    @property
    def size(self) -> float:
        """The diagonal of the bounds."""
        return max(float(np.linalg.norm(self.bounds[1] - self.bounds[0])), 1e-3)

    def camera(self, azimuth: float, elevation: float) -> Array:
        """Return, as rows, the directions right, up and towards a viewer at these angles [rad]."""
        ca = np.cos(azimuth)
        sa = np.sin(azimuth)
        ce = np.cos(elevation)
        se = np.sin(elevation)
        level = np.array([[-sa, ca, 0], [-se * ca, -se * sa, ce], [ce * ca, ce * sa, se]])
        return level @ self.upright

    def framed(self, mesh: Mesh) -> bool:
        """Whether a picture must hold all of a mesh. The board may run out of it."""
        drive = mesh.name.startswith("winch") or mesh.name.endswith(("_cord", "_pulleys"))
        return mesh.name != "board" and not (self.close and drive)

    def best_view(self, frame: int) -> tuple[float, float]:
        """Return the three-quarter view (azimuth, elevation) that shows most of every body."""
        if not self.meshes:
            return -1.0, 0.45
        triangles = [placed(m.vertices, self.poses[m.body][frame])[m.faces] for m in self.meshes]
        groups = np.unique([mesh.name or mesh.body for mesh in self.meshes], return_inverse=True)[1]
        owner = np.repeat(groups, [len(part) for part in triangles])
        counted = np.repeat(list(map(self.framed, self.meshes)), [len(part) for part in triangles])
        every = np.concatenate(triangles)
        low = every[counted].min(axis=(0, 1))
        high = every[counted].max(axis=(0, 1))
        centred = (every - (low + high) / 2) * (160 / max(float(np.linalg.norm(high - low)), 1e-3))

        def shown(view: tuple[float, float]) -> float:
            nearest = rasterise(centred @ self.camera(*view).T + 80, 160, 160)[0]
            hits = nearest[nearest >= 0]
            seen = np.sqrt(np.bincount(owner[hits[counted[hits]]])).sum()
            # The usual view, from the front and a little above, wins near ties.
            return seen * (1 - 0.02 * abs(view[0] + 1.05) - 0.2 * view[1])

        azimuths = np.radians([-60, -120, -30, -150, 30, 60, 120, 150]).tolist()
        return max(((a, e) for e in (0.4, 0.8) for a in azimuths), key=shown)

    @cached_property
    def view(self) -> tuple[float, float]:
        """The best view of the first frame."""
        return self.best_view(0)

    def packed(self) -> dict[str, Any]:
        """Return the scene as data for the page's viewer."""
        meshes = [
            {
                "body": mesh.body,
                "colour": mesh.colour,
                "vertices": _bytes(mesh.vertices, "<f4"),
                "normals": _bytes(np.round(mesh.normals * 127), "i1"),
                "faces": _bytes(mesh.faces, "<u4"),
                "edges": _bytes(mesh.edges, "<u4"),
            }
            for mesh in self.meshes
        ]
        return {
            "time": self.time.round(4).tolist(),
            "meshes": meshes,
            "poses": {body: poses.round(6).tolist() for body, poses in self.poses.items()},
            "routes": [[line.round(5).tolist() for line in lines] for lines in self.routes],
            "strands": self.strands,
            "radii": self.radii,
            "paths": {name: path.round(6).tolist() for name, path in self.paths.items()},
            "tool": self.tool.round(6).tolist(),
            "colours": COLOURS,
            "bounds": self.bounds.tolist(),
            "outline": self.outline.round(6).tolist(),
            "upright": self.upright.tolist(),
            "view": self.view,
        }


def _bytes(array: Array, kind: str) -> str:
    return base64.b64encode(array.astype(kind).tobytes()).decode()


def spaced(count: int, most: int) -> Array:
    """Return at most `most` evenly spaced indices, the first and the last among them."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)


def animate(
    mechanism: Mechanism,
    time: ArrayLike,
    q: ArrayLike,
    parts: Parts,
    poses: Mapping[str, Array] | None = None,
    measured: Array | None = None,
    plan: Plan | None = None,
) -> Scene:
    """Return the scene of a motion, thinned to `MAX_FRAMES`.

    Args:
        time: Of each sample [s].
        q: The coordinates at each sample.
        parts: The design folder, or its solids by file name.
        poses: By body, the pose at each sample where it truly was, if not where q puts it.
        measured: The tool's measured path [m].
        plan: What was meant to happen. The view then keeps to that, however far a body falls.
    """
    kinematics = Kinematics(mechanism)
    states = np.asarray(q, dtype=float)
    kept = spaced(len(states), MAX_FRAMES)
    snapshots = [kinematics.at(state) for state in states[kept]]
    moving = {name: np.array([at.poses[name] for at in snapshots]) for name in snapshots[0].poses}
    routes = [kinematics.routes(state) for state in states[kept]]
    if poses:
        moving |= {name: np.asarray(rows)[kept] for name, rows in poses.items() if name in moving}
        for frame, lines in enumerate(routes):
            for index, strand in enumerate(mechanism.strands):
                lines[index] = _through_points(strand, moving, frame, lines[index])
    point = np.array(mechanism.tool.pose.position)
    tool = np.array([placed(point, pose) for pose in moving[mechanism.tool.body]])
    paths = {"planned path": plan.tool[:, :3]} if plan else {"tool path": tool}
    if mechanism.path:
        paths = {"specified path": np.array(mechanism.path)}
    if measured is not None and len(measured):
        paths["measured path"] = np.asarray(measured)[:, :3]
    paths = {name: path[spaced(len(path), 1500)] for name, path in paths.items()}

    shapes = {BASE: mechanism.base} | {body.name: body.shapes for body in mechanism.bodies}
    made = (shape_mesh(body, shape, parts) for body, own in shapes.items() for shape in own)
    meshes = [mesh for mesh in made if mesh]
    meant = plan.q if plan else states
    outline = _outline(kinematics, meshes, meant[spaced(len(meant), 48)])
    meshes += _sticks(mechanism, {m.body for m in meshes}, np.ptp(outline, axis=0).max() / 120)
    size = float(np.linalg.norm(np.ptp(outline, axis=0)))
    meshes = [thickened(mesh, size * _CORD_SHOWN) for mesh in meshes]
    for plate, track in band_plates(mechanism, states[kept], dict(moving)):
        meshes.append(plate)
        moving[plate.body] = track
    drawn = list(strand_lines(mechanism, routes, moving, size))
    return Scene(
        time=np.asarray(time, dtype=float)[kept],
        meshes=meshes,
        poses=moving,
        routes=[[line.frames[frame] for line in drawn] for frame in range(len(kept))],
        strands=[line.key for line in drawn],
        radii=[line.radius for line in drawn],
        paths=paths,
        tool=tool,
        outline=outline,
        upright=_upright(mechanism),
    )


def _through_points(strand: Strand, poses: dict[str, Array], frame: int, modelled: Array) -> Array:
    if not strand.route or any(stop.kind != "point" for stop in strand.route):
        return modelled
    return np.array([placed(np.array(s.position), poses[s.body][frame]) for s in strand.route])


def _outline(kinematics: Kinematics, meshes: list[Mesh], states: Array) -> Array:
    hulls = [(mesh.body, _outermost(mesh.vertices)) for mesh in meshes]
    points = [np.reshape(kinematics.mechanism.path, (-1, 3)), *kinematics.routes(states[0])]
    for at in map(kinematics.at, states):
        points += [at.tool[None, :3], *(placed(hull, at.poses[body]) for body, hull in hulls)]
        if not meshes:
            points += [pose[None, :3] for pose in at.poses.values()]
    return _outermost(np.concatenate(points))


def _outermost(points: Array) -> Array:
    """The points that reach furthest in many directions: enough to frame them from any side."""
    directions = np.array(list(np.ndindex(5, 5, 5))) - 2.0
    return points[np.unique([np.argmax(points @ direction) for direction in directions])]


def _sticks(mechanism: Mechanism, drawn: set[str], radius: float) -> list[Mesh]:
    """Give each real body that has no shape rods to its joints, its anchors and the tool."""
    places = [(stop.body, stop.position) for strand in mechanism.strands for stop in strand.route]
    places += [(end.body, end.position) for tie in mechanism.closures for end in (tie.a, tie.b)]
    places += [(body.joint.parent, body.joint.origin.position) for body in mechanism.bodies]
    places.append((mechanism.tool.body, mechanism.tool.pose.position))
    sticks = []
    for body in mechanism.bodies:
        ends = np.array([body.centre, *(at for name, at in places if name == body.name)])
        if body.name not in drawn and body.mass > 0 and np.abs(ends).max() > 1e-8:
            sticks.append(tube(body.name, 0 * ends, ends, radius, (0.45, 0.6, 0.8, 1.0)))
    return sticks


def _upright(mechanism: Mechanism) -> Array:
    gravity = np.array(mechanism.gravity)
    axis = int(np.argmax(np.abs(gravity))) if gravity.any() else 2
    up = np.eye(3)[axis] * (-1 if gravity[axis] > 0 else 1)
    right = np.eye(3)[1 if axis == 0 else 0]
    return np.array([right, np.cross(up, right), up])
