"""The joint as a mechanism, and its default task."""

from typing import Any

import numpy as np

from ecp_description import model as m
from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError
from ecp_synthesis.cad.plates import MOVING, part_shape, pose, weighed

from .antagonist import Antagonist
from .parts import Parts
from .sizing import Side
from .spec import VsaSpec

ANGLE = "angle"
_KNOTS = 241
_OVERRUN = 1.15  # how far past the working range the model's table goes, where the element does


def slack_deflection(side: Side) -> float:
    """Return the deflection [m] at which the cable is just taut. A spool's parabola starts late."""
    return side.size * float(side.element.drawn[0])


def table(side: Side) -> tuple[Array, Array]:
    """Return stretch from slack [m] and tension [N]."""
    from scipy.interpolate import CubicSpline

    x, tension = side.curve()
    knots = np.linspace(x[0], min(x[-1], _OVERRUN * side.size * side.working[1]), _KNOTS)
    stretch = knots - slack_deflection(side)
    pulls = CubicSpline(x, tension)(knots)
    if stretch[0] > 1e-9:  # until it lifts off its stop, only the cable gives
        return np.r_[0.0, stretch], np.r_[0.0, pulls]
    return np.r_[0.0, stretch[1:]], np.r_[0.0, pulls[1:]]


def antagonist(spec: VsaSpec, side: Side) -> Antagonist:
    """Return the statics of the joint."""
    low, high = (side.size * x - slack_deflection(side) for x in side.working)
    drum = spec.link.drum_radius * spec.units.metres
    reel = side.element.geometry.motor_radius
    return Antagonist(*table(side), (low, high), drum, side.size * reel)


def joint_mechanism(spec: VsaSpec, side: Side, parts: Parts) -> m.Mechanism:
    """Return a hinge about z with a strand and a reel on each side."""
    metres = spec.units.metres
    radians = spec.units.radians
    link = spec.link
    pair = antagonist(spec, side)
    (stretch, tension) = table(side)
    limits = np.array(link.range) * radians
    strands = []
    reels = []
    for name, sign in (("flexor", 1), ("extensor", -1)):
        # The span from the guide to the drum never moves. It is there to be drawn.
        ends = [(1e-3 * x, sign * pair.drum, 0.0) for x in (parts.exit.real, 0.0)]
        strands.append(
            m.Strand(
                name=name,
                route=[m.Point(position=end) for end in ends],
                terms=[m.Travel(coordinate=ANGLE, factor=-sign * pair.drum)],
                law=m.Tabulated(stretch=stretch, tension=tension),
                rest_length=-ends[0][0],
                tension=np.interp(pair.working, stretch, tension),
            )
        )
        moved = np.sort(sign * pair.drum * limits)
        torque = spec.motor.max_torque
        reels.append(
            m.Reel(
                name=f"{name}_motor",
                strand=name,
                radius=pair.reel,
                limits=(moved + stretch[-1] * np.array([-0.1, 1.0])) / pair.reel,
                max_speed=spec.motor.max_speed * radians,
                max_effort=torque and torque * metres,
            )
        )
    tip = (spec.mm(link.length), 0.0, 0.0)
    body = m.Body(
        name="link",
        joint=m.Joint(kind="revolute", coordinates=[ANGLE]),
        shapes=[part_shape("link", m.Pose(), MOVING)],
        **weighed(parts.solids["link"], spec.density, link.tip_mass, tip),
    )
    hinge = m.Coordinate(
        name=ANGLE,
        limits=limits,
        home=0.0 if limits[0] < 0 < limits[1] else limits.mean(),
        damping=link.damping * metres / radians,
    )
    return m.Mechanism(
        name=spec.name,
        kind="vsa",
        gravity=spec.gravity,
        coordinates=[hinge],
        commanded=[ANGLE],
        bodies=[body],
        base=parts.shapes(),
        strands=strands,
        actuators=reels,
        tool=m.Tool(body="link", pose=pose(tip)),
    )


def default_task(mechanism: m.Mechanism, pair: Antagonist) -> dict[str, Any]:
    """Return a swing to each side while the joint stiffens, and then a softening at rest."""
    (hinge,) = mechanism.coordinates
    (link,) = mechanism.bodies
    motor = mechanism.actuators[0]
    assert hinge.limits
    weight = link.mass * np.hypot(*link.centre[:2]) * np.hypot(*mechanism.gravity[:2])
    most = motor.max_effort and 0.98 * motor.max_effort / pair.reel
    strand = mechanism.strands[0]
    if most and most < strand.tension[1]:
        assert isinstance(strand.law, m.Tabulated)
        x = strand.law.stretch
        pulls = strand.law.tension
        working = pair.working[0], float(np.interp(most, pulls, x))
        if working[1] <= working[0]:
            raise InfeasibleError("motor.max_torque cannot pull even the least tension; raise it")
        pair = Antagonist(x, pulls, working, pair.drum, pair.reel)
    low, high = (hinge.home + 0.6 * (end - hinge.home) for end in hinge.limits)
    # Slow enough for the motors, and for the link not to ring at its softest.
    softest = pair.stiffness_range()[0]
    period = 2 * np.pi * np.sqrt((link.inertia[2] + link.mass * link.centre[0] ** 2) / softest)
    turn = (pair.drum * (high - low) + np.ptp(pair.working)) / pair.reel
    step = float(np.ceil(max(2.0, 4 * period, 2 * turn / motor.max_speed)))
    inertial = 5.8 * (high - low) / step**2 * softest * (period / (2 * np.pi)) ** 2
    soft, stiff = pair.stiffness_range(
        weight + inertial + 1.9 * hinge.damping * (high - low) / step
    )
    soft, stiff = soft + weight, stiff - weight  # gravity's own stiffness has either sign
    soft, middle, stiff = (soft + share * (stiff - soft) for share in (0.02, 0.5, 0.97))
    stops = [(hinge.home, soft), (high, middle), (low, stiff), (hinge.home, stiff)]
    rows = [[float(f"{value:.4g}") for value in stop] for stop in (*stops, stops[0])]
    return {
        "waypoints": [
            {"time": step * index, "q": {ANGLE: angle}, "stiffness": {ANGLE: stiffness}}
            for index, (angle, stiffness) in enumerate(rows)
        ]
    }
