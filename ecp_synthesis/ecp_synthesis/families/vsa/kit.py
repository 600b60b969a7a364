"""What it takes to build a stiffness joint, besides its motors."""

import numpy as np

from ecp_description.model import Mechanism
from ecp_synthesis.cad import solids
from ecp_synthesis.families.spool.contour import xy
from ecp_synthesis.kit import stock
from ecp_synthesis.kit.record import Axle, Floor, Kit, Making
from ecp_synthesis.kit.stops import NO_ROOM
from ecp_synthesis.strength.shafts import CrossPin

from .hardware import DEAD_TURNS, PLAY, Hardware
from .parts import MOUNTING_SCREW, Parts
from .wound import Wound

_UP = (0.0, 0.0, 1.0)
_STATES = 9
_PROP = 10.0  # from the hinge's bearing back to the prop under the frame [mm]


def joint_kit(parts: Parts, mechanism: Mechanism) -> Kit:
    """Return the checks, what to buy, and the steps of the assembly."""
    hardware = parts.hardware
    (hinge,) = mechanism.coordinates
    assert hinge.limits
    kit = Kit(
        checks=hardware.checks(),
        unchecked=[
            "friction in the pulleys, which the model leaves out",
            "the end stops, under a load that drives into them" if len(parts.stops) else NO_ROOM,
        ],
        listed={strand.name for strand in mechanism.strands},
        states=np.linspace(*hinge.limits, _STATES)[:, None],
        links=(*parts.solids, "cover"),
    )
    kit.making = {name: Making(up=_UP, filled=True) for name in kit.links}
    if isinstance(element := hardware.side.element, Wound):
        _join_spool(kit, parts, element)
    below = parts.level - hardware.inside - hardware.plate
    for reel, sign in zip(mechanism.actuators, (1, -1), strict=True):
        seats = xy(
            np.array([parts.motor + way * 2.2 * hardware.shaft.diameter for way in (1j, 1, -1)])
        )
        kit.axles[reel.name] = Axle(
            point=np.array([parts.motor.real, sign * parts.motor.imag, below]),
            direction=-np.array(_UP),
            sense=sign,
            diameter=hardware.shaft.diameter,
            inside=2 * (hardware.inside + hardware.plate),
            carrier="frame",
            seats=np.c_[seats * [1, sign], np.full(len(seats), below - 1.0)],
        )
    spec = hardware.spec
    screws = np.array(
        [[parts.mounting.real, sign * parts.mounting.imag, below] for sign in (1, -1)]
    )
    prop = np.array([-hardware.hinge.diameter - _PROP, 0.0, below])
    kit.floor = Floor(
        screws, np.array(_UP), MOUNTING_SCREW, hardware.plate, raised=True, props=(prop,)
    )
    if spec.motor.max_speed:
        kit.speeds = dict.fromkeys(kit.axles, spec.motor.max_speed * spec.units.radians)
    thin, wide = sorted(hardware.bar)
    kit.tool_moment = hardware.material.allowed_stress * wide * thin**2 / 6
    kit.tool_rating = kit.tool_moment / spec.mm(spec.link.length)
    _list_pins(kit, parts)
    _list_springs(kit, hardware)
    _add_steps(kit, parts)
    return kit


def _join_spool(kit: Kit, parts: Parts, element: Wound) -> None:
    """Print a spool as one with its drum, since no key on so thin a pin would bear their torque."""
    hardware = parts.hardware
    step = hardware.wheel + PLAY
    radius = min(hardware.size * element.drum_radius, 1e3 * element.contour.radii.max())
    pin = hardware.spec.pin_mm
    neck = solids.cylinder((0, 0, -step / 2 - PLAY), (0, 0, -step / 2 + PLAY), radius)
    whole = parts.solids["drum"] + neck + solids.placed(parts.solids["spool"], (0, 0, -step))
    whole -= solids.cylinder((0, 0, -2 * step), (0, 0, step), pin / 2 + 0.1)
    blank = solids.to_trimesh(solids.one_piece(whole, "a spool with its drum"))
    kit.making["spool"] = Making(filled=True, blank=blank)
    kit.making["drum"] = Making(kind="drawn")
    kit.unchecked.append("the pins of the spools, and their tethers")


def _list_pins(kit: Kit, parts: Parts) -> None:
    hardware = parts.hardware
    through = 2 * (hardware.inside + hardware.plate)
    bolts = [hardware.guide.diameter] * 3
    for name in parts.posts:
        bolts += [hardware.spec.pin_mm if name == "axis" else hardware.anchor.diameter] * 2
    for diameter in bolts:
        kit.buy("screw", 1, stock.screw(diameter, through + diameter + 1, nut=True))
        length = 2 * hardware.inside
        kit.cut("spacer", 1, f"tube, {diameter:g} mm bore, {length:g} mm long less what it carries")
    moving = hardware.moving.diameter
    stack = 2 * hardware.strap_level + hardware.leaf
    lengths = [through if hardware.side.kind == "slot" else stack]
    for length in lengths + [stack] * ("strap" in parts.solids):
        kit.buy("pin", 2, f"{moving:g} x {stock.length_for(length + 2):g} mm, with two clips")
    if hardware.side.kind == "slot":
        kit.buy("roller", 4, f"steel, {moving:g} x {parts.roller:g} x {hardware.plate:g} mm")
    counts = (hardware.guide, 2), (hardware.moving, 2), (hardware.shaft, 4), (hardware.hinge, 2)
    for pin, count in counts:
        if pin.bearing:
            kit.buy("bearing", count, pin.bearing)
    length = np.ceil(hardware.bar[1] / 2 - parts.level + through / 2)
    kit.cut("shaft", 1, stock.shaft(hardware.hinge.diameter, length))
    cable = hardware.cord.diameter
    kit.buy("cross pin", 1, hardware.hub)
    kit.buy("cross pin", 1, CrossPin(hardware.hinge.diameter, hardware.drum - cable))
    kit.buy("cross pin", 2, CrossPin(hardware.shaft.diameter, hardware.reel - cable))
    if len(parts.stops):
        peg = stock.screw(
            hardware.guide.diameter, hardware.bar[1] - parts.level - hardware.inside, True
        )
        kit.buy("screw", len(parts.stops), peg)


def _list_springs(kit: Kit, hardware: Hardware) -> None:
    spec = hardware.spec
    swing = float(np.ptp(spec.link.range)) * spec.units.radians
    wound = 2 * np.pi * (hardware.reel * DEAD_TURNS + hardware.drum) + hardware.drum * swing
    kit.cut_cord("cable", 2, 4 * hardware.size + wound, hardware.cord)
    if bought := hardware.side.stock:
        kit.buy("spring", 2 * bought.springs, f"extension spring {bought.row} of the catalogue")
    elif hardware.coil:
        kit.buy("spring", 2, f"{hardware.coil}; with no initial tension")
    if hardware.is_spool:
        kit.cut_cord("tether", 2, 2 * hardware.size, stock.cord_for(hardware.pull))
        kit.cut_cord("spool cable", 2, 6 * hardware.size, hardware.cord)


def _add_steps(kit: Kit, parts: Parts) -> None:
    kind = parts.hardware.side.kind
    kit.step("Press the bearings into the frame, the cover and the pulleys.", "frame")
    kit.step(
        "Drill each shaft through its reel or drum, and drive in the cross pin. Stand the shafts "
        "in the frame, and the guides on their screws, level with the reels.",
        "link_drum",
        "motor_pulley",
        "guide_pulley",
    )
    carried = {
        "lever": "between two levers on its motor's shaft, with a strap outside each",
        "slot": "between two straps, with a roller on each end of its pin, in the slots",
        "spool": "between two straps, and tie their far pin to the drum with the tether",
    }
    own = [
        name
        for name in ("lever", "strap", "drum", "spool", "spring_pulley")
        if name in parts.solids
    ]
    pulled = "the spool's cable" if kind == "spool" else "the straps' far pin"
    kit.step(
        f"Pin each moving pulley {carried[kind]}. Hook the spring from {pulled} to its anchor.",
        "moving_pulley",
        *own,
    )
    kit.step(
        "Tie each cable to the link's drum, and lead it under its guide, over its moving pulley "
        f"and {DEAD_TURNS:g} turns round its reel, with the link at the end of its range that "
        "draws that cable out. Screw on the cover, and pin the link to its shaft.",
        "cover",
        "link",
    )
