"""What it takes to build a spool or a pair."""

import numpy as np

from ecp_description.model import Mechanism
from ecp_synthesis.kit import stock
from ecp_synthesis.kit.record import Kit, Making

from .hardware import Hardware
from .mechanism import MOUNTING_SCREW, Rotor, names
from .parts import climb

_UP = (0.0, 0.0, 1.0)
_TAILS = 250.0  # of cable, for knots [mm]


def spool_kit(hardware: Hardware, rotor: Rotor, fixed: list[str], mechanism: Mechanism) -> Kit:
    """Return the checks, what to buy, and the steps of the assembly."""
    spec = hardware.spec
    spools = hardware.spools
    count = len(spools)
    kit = Kit(
        checks=hardware.checks(),
        unchecked=["the spring's far anchor and the end stops, which are yours to add"],
        listed={strand.name for strand in mechanism.strands},
        making={name: Making(up=_UP, filled=True) for name in [*rotor.solids, *fixed]},
    )
    for name, spool in zip(names(count), spools, strict=True):
        points = 1e3 * spool.points[::8]
        line = np.c_[points.real, points.imag, climb(spool, spec.mm(spec.cable_diameter))[::8]]
        # A helix prints on its wider end.
        up = _UP if spool.radii[0] >= spool.radii[-1] else (0.0, 0.0, -1.0)
        kit.making[f"spool{name}"] = Making(up=up, filled=True, contours=(line,))
    if "pulley" not in fixed:
        pulley = stock.pulley_for(hardware.tension, hardware.cord)
        kit.buy("pulley", count, f"as small as can be had, such as a {pulley}")
        kit.unchecked.append("the pulley, which the spec takes to have almost no size")
    stack = hardware.depth + (count + bool(spec.arm)) * hardware.layer
    kit.cut(
        "shaft", 1, f"steel, {spec.shaft_mm:g} mm, {np.ceil(stack + 15):g} mm long, with a flat"
    )
    kit.buy("shaft collar", 2, f"{spec.shaft_mm:g} mm bore")
    kit.buy("screw", 1, stock.screw(hardware.pin, stack + hardware.pin, nut=True))
    kit.buy("screw", 2, stock.screw(MOUNTING_SCREW, hardware.depth + 12, nut=True))
    if hardware.bearing:
        kit.buy("bearing", 2, hardware.bearing)
    pins = hardware.cross_pins(spec.shaft_mm)
    for name, pin in pins.items():
        kit.buy("cross pin", count if name == "the spool" else 1, pin)
    if hardware.coil:
        kit.buy("spring", count, hardware.coil)
    wound = max(np.abs(np.diff(spool.points)).sum() + spool.layout.distance for spool in spools)
    kit.cut("cable", count, f"{10 * np.ceil(100 * wound) + _TAILS:.0f} mm of {hardware.cord}")
    kit.step("Seat the shaft in the frame, between its collars, and bolt on the pulley.", *fixed)
    drill = " Drill across each hub, clear of the cable's groove, and pin it." if pins else ""
    kit.step(f"Push what turns onto the shaft's flat.{drill}", *rotor.solids)
    kit.step("Tie the cable in its pocket, lead it over the pulley, and hook on the spring.")
    return kit
