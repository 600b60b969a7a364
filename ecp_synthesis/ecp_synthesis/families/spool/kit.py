"""What it takes to build a spool or a pair."""

import numpy as np

from ecp_description.model import Mechanism
from ecp_synthesis.kit import stock
from ecp_synthesis.kit.record import Kit, Making

from .hardware import Hardware
from .mechanism import Rotor, names
from .parts import climb
from .stand import Stand

_UP = (0.0, 0.0, 1.0)


def spool_kit(hardware: Hardware, rotor: Rotor, fixed: list[str], mechanism: Mechanism) -> Kit:
    """Return the checks, what to buy, and the steps of the assembly."""
    spec = hardware.spec
    spools = hardware.spools
    count = len(spools)
    kit = Kit(
        checks=hardware.checks(),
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
    stand = Stand(kit, hardware, mechanism)
    stand.add()
    kit.cut("shaft", 1, stock.shaft(spec.shaft_mm, stack + stand.height + 3))
    kit.buy("shaft collar", 2, f"{spec.shaft_mm:g} mm bore")
    kit.buy("screw", 1, stock.screw(hardware.pin, stack + hardware.pin, nut=True))
    if hardware.bearing:
        kit.buy("bearing", 2, hardware.bearing)
    pins = hardware.cross_pins(spec.shaft_mm)
    for name, pin in pins.items():
        kit.buy("cross pin", count if name == "the spool" else 1, pin)
    if hardware.coil:
        kit.buy("spring", count, hardware.coil)
    wound = max(np.abs(np.diff(spool.points)).sum() + spool.layout.distance for spool in spools)
    kit.cut_cord("cable", count, 1e3 * wound + max(stand.leads, default=0.0), hardware.cord)
    kit.step(
        "Seat the shaft in the frame, and bolt on the pulley. Under the frame, slide on "
        + "the stop arm as it is drawn, and " * bool(stand.stops)
        + "a collar. Bolt the frame to the board through its stand.",
        *fixed,
        "stop_arm",
        "stand",
        "board",
    )
    drill = " Drill across each hub, clear of the cable's groove, and pin it." if pins else ""
    kit.step(f"Push what turns onto the flat, under the other collar.{drill}", *rotor.solids)
    kit.step(
        "Hook each spring on its anchor's screw. Tie the cable in its pocket, lead it over the "
        "pulley, and tie it to the spring so that, at its slackest, the spring is stretched by "
        f"{1e3 * spools[0].layout.pre_extension:.1f} mm.",
        "strands",
        *(name for name in kit.parts if name.startswith(("anchor", "spring", "cable"))),
    )
    return kit
