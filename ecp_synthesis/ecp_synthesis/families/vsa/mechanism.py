"""The joint as a mechanism, and its default task."""

from typing import Any

import numpy as np

from ecp_description import model as m
from ecp_description.arrays import Array
from ecp_synthesis.cad.plates import pose, weighed
from ecp_synthesis.cad.solids import placed

from .antagonist import Antagonist
from .drawing import base_shapes, link_shapes
from .drives import TASK_SHARE, Drives
from .element_record import element_record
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


def joint_mechanism(spec: VsaSpec, drives: Drives, parts: Parts) -> m.Mechanism:
    """Return a hinge about z with a strand and a reel on each side."""
    metres = spec.units.metres
    radians = spec.units.radians
    link = spec.link
    side = drives.side
    pair = antagonist(spec, side)
    (stretch, tension) = table(side)
    limits = np.array(link.range) * radians
    strands = []
    reels = []
    for name, sign in (("flexor", 1), ("extensor", -1)):
        # The span from the guide to the drum never moves. It is there to be drawn.
        ends = [(1e-3 * x, sign * pair.drum, 1e-3 * parts.level) for x in (parts.exit.real, 0.0)]
        strands.append(
            m.Strand(
                name=name,
                route=[m.Point(position=end) for end in ends],
                terms=[m.Travel(coordinate=ANGLE, factor=-sign * pair.drum)],
                law=m.Tabulated(stretch=stretch, tension=tension, element=element_record(side)),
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
                max_speed=drives.speed,
                motor=drives.motor,
                max_effort=torque and torque * metres,
            )
        )
    tip = (spec.mm(link.length), 0.0, 0.0)
    turning = parts.solids["link"] + placed(parts.solids["link_drum"], (0, 0, parts.level))
    body = m.Body(
        name="link",
        joint=m.Joint(kind="revolute", coordinates=[ANGLE]),
        shapes=link_shapes(parts),
        **weighed(turning, spec.solid_density, link.tip_mass, tip),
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
        base=base_shapes(parts),
        strands=strands,
        actuators=reels,
        tool=m.Tool(body="link", pose=pose(tip)),
    )


def default_task(
    mechanism: m.Mechanism, pair: Antagonist, sustained: float, wanted: tuple[float, ...] | None
) -> dict[str, Any]:
    """Return a swing to each side while the joint stiffens, and then a softening at rest.

    Args:
        sustained: The tension that a motor can hold [N].
        wanted: The least and the greatest stiffness to show, if they can be [N m/rad].
    """
    (hinge,) = mechanism.coordinates
    (link,) = mechanism.bodies
    motor = mechanism.actuators[0]
    strand = mechanism.strands[0]
    assert hinge.limits
    assert isinstance(strand.law, m.Tabulated)
    weight = link.mass * np.hypot(*link.centre[:2]) * np.hypot(*mechanism.gravity[:2])
    least, greatest = strand.tension
    most = max(min(TASK_SHARE * greatest, sustained), (3 * least + greatest) / 4)
    stretch = strand.law.stretch
    pulls = strand.law.tension
    gentle = (pair.working[0], float(np.interp(most, pulls, stretch)))
    low, high = (hinge.home + 0.6 * (end - hinge.home) for end in hinge.limits)
    # Slow enough for the motors, and for the link not to ring at its softest.
    softest = pair.stiffness_range()[0]
    period = 2 * np.pi * np.sqrt((link.inertia[2] + link.mass * link.centre[0] ** 2) / softest)
    turn = (pair.drum * (high - low) + np.ptp(gentle)) / pair.reel
    step = float(np.ceil(max(2.0, 4 * period, 2 * turn / motor.max_speed)))
    inertial = 5.8 * (high - low) / step**2 * softest * (period / (2 * np.pi)) ** 2
    load = weight + inertial + 1.9 * hinge.damping * (high - low) / step
    if load < pair.drum * (most - least):
        pair = Antagonist(stretch, pulls, gentle, pair.drum, pair.reel)
    soft, stiff = pair.stiffness_range(load)
    soft, stiff = soft + weight, stiff - weight  # gravity's own stiffness has either sign
    ends = soft + np.array([0.03, 0.98]) * (stiff - soft)
    soft, stiff = np.clip(wanted, *np.sort(ends)) if wanted else ends
    stops = [(hinge.home, soft), (high, (soft + stiff) / 2), (low, stiff), (hinge.home, stiff)]
    rows = [(angle, float(f"{stiffness:.4g}")) for angle, stiffness in (*stops, stops[0])]
    return {
        "waypoints": [
            {"time": step * index, "q": {ANGLE: round(angle, 4)}, "stiffness": {ANGLE: stiffness}}
            for index, (angle, stiffness) in enumerate(rows)
        ]
    }
