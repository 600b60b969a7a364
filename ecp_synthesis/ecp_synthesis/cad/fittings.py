"""The fittings that kits share, in millimetres. A `hole` or a `seat` is to be cut away."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ecp_description.arrays import Array
from ecp_description.model.motors import Case
from ecp_synthesis.vectors import unit

from . import plates, solids
from .solids import Solid

FIT = 0.15
"""Added to the diameter of a printed seat, which comes out that much too small."""
FLANGE_RADIUS = 9.0
FLANGE_THICKNESS = 4.0
FLANGE_HOLES = 6.0 * np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])
"""Of the tool flange's four M3 screws."""

_PILOT = 0.84  # Of a screw's diameter; it then cuts its own thread.
_Z = np.array([0.0, 0.0, 1.0])
_HUB_FLANGE = 2.0  # Of the metal hub that a motor with a shaft is given.
_HUB_LENGTH = 12.0
_REEL_GRIP = 3.0
_STEM = 8.0
_SPIGOT = 4.0  # Height of the square on a reel's adapter.


def screw_hole(start: ArrayLike, end: ArrayLike, thread: float) -> Solid:
    """Return a hole that a screw passes through."""
    return solids.cylinder(start, end, 0.55 * thread + 0.05, sides=16)


def countersink(mouth: Array, inward: Array, thread: float) -> Solid:
    """Return the seat of a countersunk screw's head."""
    return solids.cylinder(mouth - 0.1 * inward, mouth + thread * inward, 1.1 * thread, 0.1, 16)


def pilot_hole(start: ArrayLike, end: ArrayLike, thread: float) -> Solid:
    """Return a hole in which a screw cuts its own thread."""
    return solids.cylinder(start, end, _PILOT * thread / 2)


def seat(start: ArrayLike, end: ArrayLike, diameter: float) -> Solid:
    """Return the seat that a pin or a bearing of some outer diameter is pressed into."""
    return solids.cylinder(start, end, (diameter + FIT) / 2, sides=32)


def keyed_seat(start: Array, end: Array, diameter: float) -> Solid:
    """Return the seat for a shaft with a flat, which is a sixth of its diameter deep."""
    frame = solids.frame_along(end - start)
    length = float(np.linalg.norm(end - start))
    centre = (start + end) / 2 + frame[:, 0] * diameter * (1 / 3 + 1 / 2)
    flat = solids.box((diameter, 2 * diameter, 2 * length), centre, frame)
    return solids.cylinder(start, end, diameter / 2) - flat


def eye(point: Array, directions: Array, bore: float, radius: float) -> tuple[Solid, Solid]:
    """Return a boss, two radii long, and its bore. A wire bends just at `point`, the bore's mouth.

    Args:
        directions: In which the wire leaves, over the motion [k, 3].
        bore: Its radius.
    """
    axis = midway(directions)
    boss = solids.cylinder(point - 2 * radius * axis, point, radius)
    hole = solids.cylinder(point - (2 * radius + 4) * axis, point + 2 * axis, bore, sides=12)
    # What carries it may bulge past the mouth, so the wire's first millimetres are cut free too.
    fan = np.vstack([1.2 * axis, (radius + 1.5) * directions])
    hole += solids.hull(point + fan[:, None] + bore * np.vstack([np.eye(3), -np.eye(3)]))
    return boss, hole


def midway(directions: Array) -> Array:
    """Return the direction midway between the two that are farthest apart."""
    cosines = directions @ directions.T
    a, b = np.unravel_index(cosines.argmin(), cosines.shape)
    return unit(directions[a] + directions[b] + 1e-3 * directions[len(directions) // 2])


def tool_flange() -> tuple[Solid, Solid]:
    """Return the disc that carries a tool, with its face at z = 0, and its holes."""
    disc = solids.cylinder(-FLANGE_THICKNESS * _Z, 0 * _Z, FLANGE_RADIUS, sides=32)
    holes = [pilot_hole((*at, -FLANGE_THICKNESS - 2), (*at, 1), 3) for at in FLANGE_HOLES]
    # Whatever carries the disc must not stand proud of its face.
    return disc, solids.union([*holes, solids.cylinder(0 * _Z, 8 * _Z, FLANGE_RADIUS + 1)])


def flange_on_stem(bore: float, through: bool) -> Solid:
    """Return a tool flange as a part of its own, on a stem that points down from its face.

    Args:
        bore: The diameter of the rod that the stem is glued over.
        through: Whether it takes a countersunk M3 screw instead.
    """
    disc, holes = tool_flange()
    end = -(FLANGE_THICKNESS + _STEM) * _Z
    body = disc + solids.cylinder(end, -_Z, 3.0 if through else bore / 2 + 1.5)
    if through:
        return body - holes - screw_hole(end - _Z, _Z, 3) - countersink(0 * _Z, -_Z, 3)
    return body - holes - seat(end - _Z, -FLANGE_THICKNESS * _Z, bore)


MARKERS = np.array([[24.0, 0.0], [-14.0, 26.0], [-9.0, -19.0], [0.0, 0.0]])
"""Places of the markers on their mount. No two are as far apart as another two."""


def marker_mount() -> Solid:
    """Return a plate for the tool flange, with holes for four markers' M3 studs."""
    spokes = [plates.blob([(0, 0), at], 3.5, 16) for at in MARKERS]
    outline = plates.joined([plates.disk((0, 0), FLANGE_RADIUS), *spokes])
    holes = [screw_hole((*at, -1), (*at, 4), 3) for at in FLANGE_HOLES]
    holes += [pilot_hole((*at, -1), (*at, 4), 3) for at in MARKERS]
    return outline.extrude(3.0) - solids.union(holes)


class Horn(NamedTuple):
    """What a reel or a coupling is screwed to, in the motor's frame.

    Attributes:
        height: Of its face above the case.
        holes: Of its screws [k, 2], whose diameter is `thread`.
        middle: Diameter of what stands proud at its centre: a screw's head, or a shaft's end.
        proud: How far that stands above its face.
        hub: For a motor with a shaft, the hub to buy, whose flange is then the horn.
    """

    height: float
    diameter: float
    holes: Array
    thread: float
    middle: float
    hub: str = ""
    proud: float = 1.5


def shaft_hub(shaft: float, height: float = _HUB_LENGTH) -> Horn:
    """Return the bought hub that gives a shaft a flange with four holes."""
    thread = 3.0 if shaft <= 8 else 4.0 if shaft <= 14 else 6.0
    pitch = 16.0 if shaft <= 6.4 else 2 * round(shaft / 2 + 2 * thread + 2)
    text = (
        f"flange hub with set screws, for a {shaft:g} mm shaft; four M{thread:g} threads on a "
        f"{pitch:g} mm circle"
    )
    return Horn(height, pitch + 2 * thread, _ring(4, pitch), thread, shaft + 0.6, text)


def horn_of(case: Case) -> Horn:
    """Return a motor's horn."""
    if case.shaft:
        return shaft_hub(1e3 * case.shaft[0], max(1e3 * case.shaft[1], _HUB_LENGTH + 8))
    assert case.horn_holes
    count, pitch, thread = case.horn_holes
    holes = _ring(4 if count % 4 == 0 else count, 1e3 * pitch)
    middle = min(6.0, 1e3 * (pitch - 2 * thread))
    horn = Horn(1e3 * case.boss[1], 1e3 * case.boss[0], holes, 1e3 * thread, middle)
    if case.horn_centre is None:
        return horn
    diameter, height = 1e3 * np.array(case.horn_centre)
    return horn._replace(middle=diameter + 4 * FIT, proud=height + 2 * FIT)


def _ring(count: int, pitch: float) -> Array:
    angles = 2 * np.pi * np.arange(count) / count
    return pitch / 2 * np.column_stack([np.cos(angles), np.sin(angles)])


def motor_solid(case: Case) -> Solid:
    """Return a motor with its horn. Its output is on +z, and that face of its case is z = 0."""
    width, length, depth = 1e3 * np.array(case.size)
    horn = horn_of(case)
    if case.held_by == "back":
        pieces = [solids.cylinder(-depth * _Z, 0 * _Z, width / 2, sides=32)]
    else:
        middle = 1e3 * case.axis_from_end - length / 2
        pieces = [solids.box((width, length, depth), (0, middle, -depth / 2))]
    pieces.append(solids.cylinder(-_Z, 1e3 * case.boss[1] * _Z, 1e3 * case.boss[0] / 2))
    if case.shaft:
        top = horn.height * _Z
        pieces.append(solids.cylinder(-_Z, top - _Z, 1e3 * case.shaft[0] / 2))
        pieces.append(solids.cylinder(top - _HUB_LENGTH * _Z, top - _Z, horn.diameter / 4))
        pieces.append(solids.cylinder(top - _HUB_FLANGE * _Z, top, horn.diameter / 2))
    return solids.union(pieces)


def motor_holes(case: Case, thickness: float, opening: float = 0.0) -> Solid:
    """Return the holes for a motor in a plate, in the motor's frame.

    The plate lies on the face that holds the motor: from z = 0 upwards, or behind its back.
    `opening` is the least diameter of the hole round the output.
    """
    back = case.held_by == "back"
    low = -1e3 * case.size[2] - thickness - 1 if back else -1.0
    high = low + thickness + 2
    holes = [
        screw_hole((1e3 * x, 1e3 * y, low), (1e3 * x, 1e3 * y, high), 1e3 * case.screw)
        for x, y in case.holes
    ]
    middle = 8.0 if back else max(1e3 * case.boss[0] + 1, opening)
    return solids.union([*holes, solids.cylinder(low * _Z, high * _Z, middle / 2, sides=32)])


def hub_pocket(case: Case, web: float, thickness: float) -> Solid:
    """Return the room for a motor's hub and screws in a thick plate, which leaves a `web`.

    A hole towards -x lets a key reach the hub's set screw.
    """
    horn = horn_of(case)
    top = thickness + 1
    pocket = solids.cylinder(web * _Z, top * _Z, horn.diameter / 2 + 1, sides=32)
    places = 1e3 * np.array(case.holes)
    heads = [solids.cylinder((*at, web), (*at, top), 1e3 * case.screw) for at in places]
    level = max(horn.height - _HUB_LENGTH / 2 - 1, web + 2)
    key = solids.cylinder((0, 0, level), (-1e3 * case.size[0] - 20, 0, level), 2.0)
    return solids.union([pocket, key, *heads])


class Drum(NamedTuple):
    """A reel's sizes. The wire's middle is at `radius`, and it lies in one helical groove.

    Attributes:
        wire: Its diameter.
        turns: Of the groove.
        neck: Length of the boss between the horn and the first flange, to clear a mount.
    """

    radius: float
    wire: float
    turns: float
    neck: float = 0.0

    @property
    def pitch(self) -> float:
        """Of the groove. Its flanks then slope by 45 degrees, and print without support."""
        return 3.2 * self.wire

    @property
    def lip(self) -> float:
        """Thickness of each flange, and how far it stands above the wire."""
        return 2.0 + self.wire

    @property
    def width(self) -> float:
        """Between the flanges."""
        return self.turns * self.pitch


class Winder(NamedTuple):
    """A reel that stands on its horn at z = 0.

    Attributes:
        adapter: Goes on the horn first, if the horn's screws cannot pass under the groove.
        middle: Height of the middle of the groove.
        grip: Plastic under the heads of the horn's screws.
        centre_screw: Thread and length of the screw that holds the reel on the adapter.
    """

    solid: Solid
    adapter: Solid | None
    middle: float
    grip: float
    centre_screw: tuple[float, float] | None = None


def reel(drum: Drum, horn: Horn, shaft: float = 0.0) -> Winder:
    """Return a reel with a helical groove, and a hole through its outer flange for a knot.

    It prints on that flange, with no support.
    With `shaft`, it has a seat for a shaft of that diameter, which carries it from the outside.
    """
    root = drum.radius - drum.wire / 2
    direct = np.linalg.norm(horn.holes[0]) + 0.95 * horn.thread + 0.5 <= root
    neck = drum.neck if direct else max(drum.neck, _REEL_GRIP + horn.thread + 1)
    start = neck + drum.lip
    end = start + drum.width
    top = end + drum.lip
    rim = drum.radius + drum.lip
    body = solids.union(
        [
            _grooved(drum, start - 0.1, end + 0.1),
            solids.cylinder(neck * _Z, start * _Z, rim - 0.5, root, 48),
            solids.cylinder(end * _Z, top * _Z, rim, sides=48),
        ]
    )
    way = np.array([np.sqrt(0.5), np.sqrt(0.5), 0.0])
    mouth = (drum.radius + drum.wire) * way + (end - drum.pitch) * _Z
    knot = 0.7 * root * way + (top + 1) * _Z
    body -= solids.cylinder(mouth, knot, drum.wire / 2 + 0.5, sides=12)
    if shaft:
        body -= seat((neck + _SPIGOT + 1) * _Z, (top + 1) * _Z, min(shaft, 2 * root - 1))
    holes = [solids.cylinder(-_Z, horn.proud * _Z, horn.middle / 2)]
    for at in horn.holes:
        holes.append(screw_hole((*at, -1), (*at, _REEL_GRIP + 0.1), horn.thread))
        holes.append(solids.cylinder((*at, _REEL_GRIP), (*at, top + 1), 0.95 * horn.thread))
    foot = solids.cylinder(0 * _Z, (neck + 0.1 * direct) * _Z, horn.diameter / 2, sides=48)
    if direct:
        whole = solids.one_piece(body + foot - solids.union(holes), "a reel")
        return Winder(whole, None, (start + end) / 2, _REEL_GRIP)
    side = min(root, np.sqrt(2) * (np.linalg.norm(horn.holes[0]) - horn.thread))
    thread = 3.0 if side >= 6 else 2.0
    spigot = solids.box((side, side, 2 * _SPIGOT), neck * _Z)
    socket = solids.box((side + FIT, side + FIT, 2 * _SPIGOT + 0.4), neck * _Z)
    adapter = foot + spigot - solids.union([*holes, pilot_hole(0 * _Z, top * _Z, thread)])
    body -= socket + screw_hole(0 * _Z, (top + 1) * _Z, thread)
    screw = None if shaft else (thread, top - neck)
    return Winder(solids.one_piece(body, "a reel"), adapter, (start + end) / 2, _REEL_GRIP, screw)


def _grooved(drum: Drum, start: float, end: float) -> Solid:
    sides = 36
    heights = np.linspace(start, end, int(6 * drum.turns) + 2)[:, None]
    angles = np.arange(sides) * 2 * np.pi / sides
    phase = angles - 2 * np.pi * (heights - start) / drum.pitch
    # A polygon's perimeter is short of its circle's, and the wire's length must not be.
    radii = (drum.radius + drum.wire / 2 * np.cos(phase)) / np.sinc(1 / sides)
    x = radii * np.cos(angles)
    return solids.lofted(np.stack([x, radii * np.sin(angles), heights + 0 * x], axis=-1))


def pulley_plate(
    pins: ArrayLike, pin: float, bolts: ArrayLike, bolt: float, thickness: float, stand: float
) -> Solid:
    """Return a bracket for pulleys: a plate from z = 0 down, with a boss under each pulley.

    Their screws go in from below, and are countersunk so that the plate lies flat.

    Args:
        pins: Places of the pulleys' screws [k, 2], whose diameter is `pin`.
        bolts: Places of the screws that hold the plate [k, 2], whose diameter is `bolt`.
        stand: Height of the bosses.
    """
    at_pins = np.reshape(pins, (-1, 2))
    at_bolts = np.reshape(bolts, (-1, 2))
    outline = plates.blob(np.vstack([at_pins, at_bolts]), 1.5 * max(pin, bolt) + 1, 16)
    pieces = [plates.plate(outline, thickness, -thickness / 2)]
    pieces += [solids.cylinder((*at, -1), (*at, stand), 1.6 * pin, 0.9 * pin) for at in at_pins]
    holes = [screw_hole((*at, -thickness - 1), (*at, stand + 1), pin) for at in at_pins]
    holes += [countersink(np.r_[at, -thickness], _Z, pin) for at in at_pins]
    holes += [screw_hole((*at, -thickness - 1), (*at, 1), bolt) for at in at_bolts]
    return solids.union(pieces) - solids.union(holes)
