"""The robot as a mechanism."""

from itertools import combinations, product
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from ecp_description import model as m
from ecp_description.arrays import Array
from ecp_description.model.joints import FREE
from ecp_description.shapes import DARK, ORANGE, STEEL, ball, rods
from ecp_description.units import INERTIA, LINEAR_DENSITY

from .rigging import Rigging
from .spec import RobotSpec

PLATFORM = "platform"

_TILT = np.radians(60)  # each way from home
_DAMPING_TIME = 1e-3  # a cable's damping over its stiffness [s]
_THINNEST = 0.25  # side of the box whose inertia a platform has, as a share of its longest


class Winches(NamedTuple):
    """Every cable and winch, in SI units. `speed` is the cable's, and `spring` is in series."""

    tension: tuple[float, float]
    rigidity: float
    radius: float
    speed: float
    torque: float | None
    spring: float | None

    def stiffness(self, length: float) -> float:
        """Return that of a cable of a length [m], with its spring [N/m]."""
        return 1 / (length / self.rigidity + (1 / self.spring if self.spring else 0.0))


def room(rigging: Rigging) -> tuple[Array, Array]:
    """Return the corners of the box round the anchors, the home and the floor under them."""
    places = np.vstack([rigging.base, rigging.home[:3]])
    low = places.min(axis=0)
    high = places.max(axis=0)
    down = int(np.abs(rigging.weight).argmax())
    if rigging.weight[down] < 0 and down in rigging.free and low[down] == rigging.home[down]:
        low[down] = 0.0 if low[down] > 0 else low[down] - (high[down] - low[down]) / 2
    return low, high


def robot_mechanism(
    spec: RobotSpec, rigging: Rigging, winches: Winches, tensions: Array
) -> m.Mechanism:
    """Return the mechanism. Its reels are at zero where they hold it at home with `tensions`."""
    low, high = room(rigging)
    size = float(np.linalg.norm(high - low))
    home = rigging.home
    limits = np.r_[np.c_[low, high], home[3:, None] + _TILT * np.array([-1, 1])]
    still = np.where(np.isin(np.arange(3), rigging.free), 0.0, home[:3])
    joint = m.Joint(
        kind="serial", moves=rigging.moves, coordinates=rigging.moves, origin=m.Pose(position=still)
    )
    lengths = np.linalg.norm(rigging.base - rigging.tied(home), axis=1)
    strands = []
    reels = []
    for number, (base, link) in enumerate(zip(rigging.base, rigging.link, strict=True)):
        stiffness = winches.stiffness(lengths[number])
        strand = m.Strand(
            name=f"cable{number + 1}",
            route=[m.Point(position=base), m.Point(body=PLATFORM, position=link)],
            law=m.Linear(stiffness=stiffness),
            rest_length=lengths[number] - tensions[number] / stiffness,
            tension=winches.tension,
            damping=_DAMPING_TIME * stiffness,
            density=spec.units.si(spec.cable.density, LINEAR_DENSITY),
        )
        strands.append(strand)
        reel = m.Reel(
            name=f"reel{number + 1}",
            strand=strand.name,
            radius=winches.radius,
            limits=np.array([lengths[number] - 1.2 * size, lengths[number]]) / winches.radius,
            max_speed=winches.speed / winches.radius,
            max_effort=winches.torque,
        )
        reels.append(reel)
    return m.Mechanism(
        name=spec.name,
        kind=spec.kind,
        gravity=spec.gravity,
        coordinates=[
            m.Coordinate(name=FREE[place], limits=limits[place], home=home[place])
            for place in rigging.free
        ],
        commanded=[FREE[place] for place in rigging.steered],
        bodies=[_platform(spec, rigging, joint, size)],
        base=_frame(rigging, low, high, size),
        strands=strands,
        actuators=reels,
        tool=m.Tool(body=PLATFORM),
    )


def home_pose(spec: RobotSpec) -> Array:
    """Return the platform's home, with its turn as the mechanism's coordinates have it."""
    rpy = spec.units.radians * np.array(spec.platform.rpy or (0.0, 0.0, 0.0))
    turns = Rotation.from_euler("xyz", rpy).as_euler("XYZ").round(14)
    return np.r_[spec.units.metres * np.array(spec.platform.home), turns] + 0.0


def _platform(spec: RobotSpec, rigging: Rigging, joint: m.Joint, size: float) -> m.Body:
    mass = spec.platform.mass
    if rigging.is_point:
        sides = np.full(3, size / 50)
        shapes = [ball(rigging.link[0], sides[0], ORANGE)]
    else:
        sides = np.ptp(rigging.link, axis=0)
        sides = np.maximum(sides, _THINNEST * sides.max())
        middle = m.Pose(position=(rigging.link.max(axis=0) + rigging.link.min(axis=0)) / 2)
        shapes = [m.Shape(kind="box", size=0.6 * sides, pose=middle, colour=ORANGE)]
        for point in rigging.link:
            shapes += rods([middle.position, point], sides.max() / 12, ORANGE)
    inertia = mass * (sides @ sides - sides**2) / 12
    if spec.platform.inertia:
        inertia = np.array([spec.units.si(value, INERTIA) for value in spec.platform.inertia])
    return m.Body(
        name=PLATFORM,
        joint=joint,
        mass=mass,
        centre=rigging.centre,
        inertia=np.r_[inertia, 0, 0, 0],
        shapes=shapes,
    )


def _frame(rigging: Rigging, low: Array, high: Array, size: float) -> list[m.Shape]:
    """Return the anchors, and the edges of the room, which are only there to be seen."""
    shapes = [ball(anchor, size / 90, DARK) for anchor in rigging.base]
    for ends in combinations(dict.fromkeys(product(*zip(low, high, strict=True))), 2):
        if np.count_nonzero(np.subtract(*ends)) == 1:
            shapes += rods(ends, size / 300, STEEL)
    return shapes
