"""Stand a base on pillars, where its motors hang below it."""

import numpy as np

from ecp_description.arrays import Array
from ecp_description.kinematics import Kinematics
from ecp_description.model import BASE
from ecp_description.shapes import GREEN
from ecp_synthesis.cad import fittings, plates, solids
from ecp_synthesis.strength import formulas
from ecp_synthesis.strength.checks import Check
from ecp_synthesis.strength.joints import carried_moment

from . import space, stock
from .record import Floor, Kit
from .spec import Build
from .use import Use

_RADII = (8.0, 10.0, 12.0, 15.0, 19.0, 24.0)
_RESERVED = 12.0  # The radius that motors keep clear of [mm].
_LONGEST = 300.0
_UNDER = 6.0  # mm from the lowest part down to the board


def reserve_pillars(floor: Floor) -> list[space.Drawn]:
    """Return the room that the pillars will take."""
    return [
        space.Drawn("pillar", "", BASE, solids.cylinder(at - _LONGEST * floor.up, at, _RESERVED))
        for at in (*floor.holes, *floor.props)
    ]


def add_pillars(kit: Kit, kinematics: Kinematics, use: Use, above: Array, build: Build) -> Array:
    """Lower a kit's floor under some points, add a pillar at each hole, and return points on them.

    Each is taken to bear its share of the whole overturning moment alone.
    """
    floor = kit.floor
    assert floor
    material = build.plastic
    up = floor.up
    height = float(np.ceil(floor.holes[0] @ up - (above @ up).min() + _UNDER))
    feet = floor.holes - height * up
    bodies = [body.name for body in kinematics.mechanism.bodies]
    carried = [
        carried_moment(kinematics, use.states, bodies, BASE, at.mean(axis=0), use.force)
        for at in (feet, floor.holes)
    ]
    moment = max(each for _, each in carried)
    gravity = np.array(kinematics.mechanism.gravity)
    for mass, centre in kit.weights.get(BASE, ()):
        moment += mass * float(np.linalg.norm(np.cross(centre - feet.mean(axis=0), gravity)))

    def stress(radius: float) -> float:
        rod = formulas.Rod.straight(height, radius, material, radius - 0.55 * floor.bolt)
        return rod.under_any(moment / height / len(feet)).stress

    radius = stock.first(_RADII, lambda each: stress(each) <= material.allowed_stress)
    pillar = solids.cylinder(0 * up, height * up, radius, sides=32)
    pillar -= fittings.screw_hole(-up, (height + 1) * up, floor.bolt)
    poses = [plates.pose(foot) for foot in feet]
    kit.add("pillar", pillar, poses, colour=GREEN, up=tuple(up), filled=True, material=material)
    kit.checks.append(
        Check("stress in the pillars", stress(radius), material.allowed_stress, "MPa")
    )
    props = [at - height * up for at in floor.props]
    if props:
        prop = solids.cylinder(0 * up, height * up, _RADII[0], sides=32)
        prop -= fittings.pilot_hole(-up, min(height, 20.0) * up, 4)
        poses = [plates.pose(foot) for foot in props]
        kit.add("prop", prop, poses, colour=GREEN, up=tuple(up), material=material)
        kit.buy("wood screw", len(props), "4 x 25 mm")
    kit.floor = floor._replace(
        screws=(*floor.screws, *props),
        holes=feet,
        grip=float(np.max(floor.grip)) + height,
        raised=False,
    )
    kit.step(
        "Bolt the base to the board, through its pillars."
        + " Screw on the prop from below." * bool(props),
        "pillar",
        "prop",
        "board",
    )
    return np.vstack([space.surface_points(pillar) + foot for foot in (*feet, *props)])
