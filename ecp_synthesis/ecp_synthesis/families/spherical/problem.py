"""A `spherical_chain` spec in millimetres and radians, checked for what no linkage can do."""

from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

import numpy as np

from ecp_description.arrays import Array
from ecp_description.errors import InputError
from ecp_description.units import Units
from ecp_synthesis.registry import EXAMPLES

from .envelope import Envelope, read_envelope
from .layout import Sizes
from .screws import pose, separation
from .spec import ChainSpec, Search

ROUNDING = np.array([0.02, np.radians(0.01)])
"""A pose counts as reached within this distance [mm] and angle [rad], beyond its tolerance."""


@dataclass(frozen=True)
class Problem:
    """What the search is asked for.

    Attributes:
        poses: Of the tool, (n, 4, 4).
        tolerances: Distance and angle for each pose.
        count: The number of vertices.
        centre: Of the ball, of radius `reach`, that holds the vertices.
        margin: Least depth of a vertex in the envelope.
        load: Centre and half extents of the box that the tool carries, in its frame.
    """

    poses: Array
    tolerances: Array
    variant: str
    count: int
    sizes: Sizes
    centre: Array
    reach: float
    envelope: Envelope | None
    margin: float
    load: Array | None
    rules: Search

    @property
    def scale(self) -> float:
        """A length [mm] typical of the task."""
        return _spread(self.poses) + self.sizes.radius

    def reaches(self, poses: Array, rounding: Array = ROUNDING) -> Array:
        """Tell, pose by pose, whether the tool is within tolerance."""
        misses = np.stack(separation(poses, self.poses), axis=-1)
        return np.asarray((misses <= self.tolerances + rounding).all(axis=-1))


def problem_of(spec: ChainSpec, folder: Path = Path()) -> Problem:
    """Convert a spec, and read its envelope from `folder`."""
    mm = spec.units.metres * 1e3
    radians = spec.units.radians
    rotations = np.array([given.rotation(radians) for given in spec.poses])
    poses = pose(rotations, np.array([given.position for given in spec.poses]) * mm)
    for i, j in combinations(range(len(poses)), 2):
        if (np.array(separation(poses[i], poses[j])) <= ROUNDING).all():
            raise InputError(f"poses: poses {i + 1} and {j + 1} coincide; remove one of them")
    count = len(spec.linkage.vertices) if spec.linkage else spec.vertices
    if count > 2 and not spec.linkage and len(poses) > 3:
        raise InputError(
            f"vertices: a chain of {count} vertices takes at most 3 poses, not {len(poses)}; "
            "remove poses or set vertices: 2"
        )
    if count > 2 and spec.variant in ("planar", "spherical"):
        raise InputError(f"variant: {spec.variant} is for 2 vertices, not {count}; use auto")
    sizes = Sizes.of(spec.links, mm)
    slack = [given.tolerance or spec.tolerance for given in spec.poses]
    centre = poses[:, :3, 3].mean(axis=0)
    reach = 2 * _spread(poses) + 3 * count * sizes.radius
    envelope = None
    if spec.envelope:
        scale = Units(length=spec.envelope.units).metres * 1e3
        path = folder / spec.envelope.file
        shipped = EXAMPLES / "car_door_envelope.stl"
        if spec.envelope.file == shipped.name and not path.exists():
            path = shipped  # so that a printed copy of the example runs as it is
        envelope = read_envelope(path, scale)
        if not 2 * sizes.radius < envelope.size < 50 * reach:
            raise InputError(
                f"envelope.units: read in {spec.envelope.units}, {spec.envelope.file} is "
                f"{envelope.size:.4g} mm across, but the poses span {_spread(poses):.4g} mm and "
                f"links.radius is {sizes.radius:g} mm; give the units that the file was saved in"
            )
        reach = float(np.linalg.norm(envelope.centre - centre)) + envelope.size / 2
    load = np.array([spec.load.centre, np.divide(spec.load.size, 2)]) * mm if spec.load else None
    return Problem(
        poses=poses,
        tolerances=np.array([(given.position * mm, given.angle * radians) for given in slack]),
        variant=spec.variant,
        count=count,
        sizes=sizes,
        centre=centre,
        reach=spec.search.reach * mm if spec.search.reach else reach,
        envelope=envelope,
        margin=spec.envelope.margin * mm if spec.envelope else 0.0,
        load=load,
        rules=spec.search,
    )


def _spread(poses: Array) -> float:
    places = poses[:, :3, 3]
    return float(np.linalg.norm(places - places[:, None], axis=-1).max())
