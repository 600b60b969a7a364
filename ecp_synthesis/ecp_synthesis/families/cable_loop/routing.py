"""The real routing of spring loops and winches, each in an upright frame of extrusions [mm].

A loop's plane has x from its pulley A to its pulley B, and y away from its beam. From each eyelet
the cable runs out to a pulley and down a post. Along the beam, side a goes round the spring's
carriage, if it is shared, and on to the slider. Side b goes the whole way to the carriage, back to
the far end, and so to the slider from the other side.
"""

from typing import NamedTuple

import numpy as np

from ecp_description.arrays import Array
from ecp_synthesis.cad import solids
from ecp_synthesis.kit import stock
from ecp_synthesis.kit.record import Outlet
from ecp_synthesis.strength.checks import Check

from .belts import belt_drive
from .hardware import BLOCK, LEAD, Hardware, Plane

_LONGEST_STRETCH = 150.0  # Of a spring at home; past that, a constant-force one takes the preload.
_TAUT = 15.0  # Stretch at home of a spring that has a constant-force one beside it.
_Z = np.array([0.0, 0.0, 1.0])


class Loop(NamedTuple):
    """One loop of the model.

    Attributes:
        half: Half the distance between its eyelets.
        depth: From there to its first run along the beam.
        swing: Least and greatest travel of its carriage.
        preload: Of its spring [N], with its `rate` [N/mm].
        belt: The pitch radius of its belt's pulleys; `force` is the most that the belt pulls [N].
    """

    number: int
    plane: Plane
    half: float
    depth: float
    swing: tuple[float, float]
    shared: bool
    slider_body: str
    preload: float
    rate: float
    belt: float
    force: float


class Routed(NamedTuple):
    """A loop's cable lengths behind its eyelets, its slider's reach, and its beam's ends [2, 2]."""

    lengths: tuple[float, float]
    reach: float
    beam: Array


def stack_height(hardware: Hardware, belt: float) -> float:
    """Return the room that a loop takes across its beam."""
    return 10 * hardware.radius + 30 + hardware.side / 2 + hardware.belt_gap + 2 * belt + 45


def route_loop(hardware: Hardware, loop: Loop) -> Routed:
    """Add a loop's frame, brackets, rails, carriages, belt, spring and cables."""
    kit = hardware.kit
    plane = loop.plane
    r = hardware.radius
    side = hardware.side
    drop = loop.half + LEAD + r
    post = drop + 10 + side / 2
    levels = -loop.depth - 2 * r * np.arange(5)
    beam = levels[4] - 14 - side / 2
    reach = drop - 4 * r - 12 - BLOCK / 2
    carriage = -post - side / 2 - BLOCK - r - loop.swing[1]
    anchor = _spring(hardware, loop, carriage, beam)
    motor = post + side / 2 + 30
    hardware.extrusion(plane, (anchor - 20, beam), (motor + 25, beam))
    for sign in (-1, 1):
        corner_bracket(hardware, plane, sign, loop.half, post)
        hardware.extrusion(plane, (sign * post, beam + side / 2), (sign * post, 15))
    turn_a = drop + r if loop.shared else drop - r
    down_a = (-turn_a, levels[0] + r) if loop.shared else (-turn_a, levels[1] + r)
    hardware.bracket(
        "turn_a", plane, [down_a], [(-post, down_a[1] + 2 * r + 6), (-post, down_a[1] + 2 * r + 26)]
    )
    back = drop - 2 * r - 4
    far = [(drop - r, levels[4] + r), (back - r, levels[3] + r)]
    hardware.bracket("turn_b", plane, far, [(post, levels[3]), (post, levels[3] + 24)])
    name = f"drive{loop.number}"
    hardware.rail(plane, -reach, reach, beam)
    ties = [
        (0, levels[1]),
        (0, levels[2]),
        (-8, beam - hardware.belt_gap),
        (8, beam - hardware.belt_gap),
    ]
    hardware.carriage("slider", loop.slider_body, plane, (0, beam), ties=ties)
    belt_drive(hardware, name, plane, (-reach - BLOCK / 2 - 22, motor), beam, loop.belt, loop.force)
    pins = [(carriage, levels[4] + r)] + [(carriage, levels[1] + r)] * loop.shared
    hardware.rail(plane, carriage + loop.swing[0], carriage + loop.swing[1], beam)
    body = f"carriage{loop.number}_block"
    hardware.carriage("carriage", body, plane, (carriage, beam), pins, [(carriage - 20, beam)])

    top = [(loop.half, 0), *_arc((loop.half + LEAD, -r), r, 90, 0)]
    b = [*top, *_arc(far[0], r, 0, -90), *_arc(pins[0], r, 270, 90), *_arc(far[1], r, -90, 90)]
    a = [(-x, y) for x, y in top]
    if loop.shared:
        a += [*_arc(down_a, r, 0, -90), *_arc(pins[1], r, 90, 270)]
    else:
        a += _arc(down_a, r, 180, 270)
    lines = np.array([*a, (-2, levels[1])]), np.array([*b, (2, levels[2])])
    for letter, line in zip("ab", lines, strict=True):
        kit.cord(f"cable_{letter}{loop.number}_run", plane.at(line), hardware.cord.diameter)
    first, second = (float(np.linalg.norm(np.diff(line, axis=0), axis=1).sum()) for line in lines)
    return Routed((first, second), reach, np.array([(anchor - 20, beam), (motor + 25, beam)]))


def corner_bracket(hardware: Hardware, plane: Plane, sign: int, half: float, post: float) -> None:
    """Add the eyelet at x = `sign * half`, and the pulley that turns its cable down the post."""
    r = hardware.radius
    pin = (sign * (half + LEAD), -r)
    bolts = np.array([(sign * post, 4.0), (sign * post, -26.0)])
    hardware.bracket("corner_" + "ab"[sign > 0], plane, [pin], bolts, (sign * half, 0))


def route_winch(
    hardware: Hardware, name: str, plane: Plane, sign: int, half: float, depth: float
) -> None:
    """Add the post and the bracket of a winch's cable, which goes on towards -y."""
    r = hardware.radius
    drop = half + LEAD + r
    post = drop + 10 + hardware.side / 2
    corner_bracket(hardware, plane, sign, half, post)
    hardware.extrusion(plane, (sign * post, -depth), (sign * post, 15))
    line = np.array([(half, 0), *_arc((half + LEAD, -r), r, 90, 0), (drop, -r - 25)]) * [sign, 1]
    way = -plane.axes[:, 1]
    if way @ _Z > -0.5 and sign > 0:
        # The top cable runs along its arm to the mast, and over a second pulley there.
        turn = (drop - r, -depth + 12 + r)
        bolts = np.array([(post, turn[1] + 2 * r + 8), (post, turn[1] + 2 * r + 30)])
        hardware.bracket("turn_b", plane, [turn], bolts)
        line = np.vstack([line, _arc(turn, r, 0, -90), (turn[0] - 25, turn[1] - r)])
        way = -plane.axes[:, 0]
    hardware.kit.cord(f"{name}_lead_cord", plane.at(line), hardware.cord.diameter)
    length = float(np.linalg.norm(np.diff(line, axis=0), axis=1).sum())
    hardware.kit.outlets[name] = Outlet(
        plane.at(line[-1]), way, False, length, False, hardware.cord
    )


def _spring(hardware: Hardware, loop: Loop, carriage: float, beam: float) -> float:
    """Add a loop's spring, and return the x of its anchor."""
    kit = hardware.kit
    name = f"spring{loop.number}"
    kit.listed.add(name)
    length = 60.0 - loop.swing[0]
    constant = loop.preload
    if loop.rate < 0:
        kit.buy(
            "spring",
            1,
            f"{loop.preload:.3g} N at home, {loop.rate:.3g} N/mm: design it as a `spool`",
        )
        kit.unchecked.append("the springs of negative rate")
        constant = 0.0
    elif loop.rate > 0:
        stretch = loop.preload / loop.rate
        stretch = stretch if stretch <= _LONGEST_STRETCH else _TAUT - loop.swing[0]
        constant -= loop.rate * stretch
        travel = stretch + loop.swing[1]
        coil = stock.coil_for(loop.rate, loop.rate * travel)
        most = coil.greatest / coil.rate if coil else 0.0
        kit.checks.append(
            Check(f"travel of {name}", travel, most, "mm", "change `spring.stiffness`")
        )
        if coil:
            kit.buy("spring", 1, f"{coil}; stretched by {stretch:.0f} mm at home")
            length = max(coil.free_length + stretch, length)
    if constant > 1e-6:
        reach = loop.swing[1] - loop.swing[0] + 30
        kit.buy(
            "spring",
            1,
            f"constant force, {constant:.3g} N, with its drum; to draw out by {reach:.0f} mm",
        )
    anchor = carriage - 20 - length
    hardware.bracket(
        "spring_anchor", loop.plane, (), np.array([(anchor, beam), (anchor - 14, beam)])
    )
    start, end = loop.plane.at([(anchor, beam), (carriage - 22, beam)])
    hardware.draw("springs", solids.cylinder(start, end, -hardware.face - 3.0, sides=12))
    return anchor - 14


def _arc(
    centre: tuple[float, float], radius: float, start: float, end: float
) -> list[tuple[float, float]]:
    """Return points on a circle between two angles [deg]."""
    angles = np.radians(np.linspace(start, end, 1 + round(abs(end - start) / 30)))
    return [(centre[0] + radius * np.cos(a), centre[1] + radius * np.sin(a)) for a in angles]
