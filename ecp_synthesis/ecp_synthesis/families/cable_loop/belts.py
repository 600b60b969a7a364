"""The toothed belt that drives a carriage along its rail [mm]."""

from collections.abc import Sequence

import numpy as np

from ecp_description.model import BASE
from ecp_description.shapes import GREEN
from ecp_synthesis.cad import fittings, plates, solids
from ecp_synthesis.kit import stock
from ecp_synthesis.kit.record import Axle
from ecp_synthesis.strength.checks import Check

from .hardware import Hardware, Plane

_BELT_HEIGHT = 9.5
_FOOT = 5.0
_SHAFT = stock.BEARINGS[2]
_BELTS = (
    ("GT2, 6 mm wide", 70.0),
    ("GT2, 10 mm wide, steel cord", 200.0),
    ("HTD 5M, 15 mm wide", 500.0),
)


def belt_drive(
    hardware: Hardware,
    name: str,
    plane: Plane,
    ends: Sequence[float],
    level: float,
    radius: float,
    force: float,
) -> None:
    """Add a belt along x beside a rail at `level`: its idler, and its motor at the far end.

    Args:
        ends: The x of the idler and of the motor's pulley, whose pitch `radius` it is.
        force: The most that it is asked to pull [N].
    """
    kit = hardware.kit
    y = level - hardware.belt_gap - radius
    bolts = np.array([[-8.0, level - y], [8.0, level - y]])
    idler = fittings.pulley_plate([(0, 0)], 5, bolts, 5, _FOOT, 1.0)
    # Its slots let the idler slide, to tension the belt.
    idler -= plates.plate(plates.blob(bolts + np.array([[-3, 0], [3, 0]]), 2.8, 12), 4 * _FOOT)
    hardware.add(
        "belt_idler", idler, plane, np.array([ends[0], y]), hardware.floor + _FOOT, BASE, GREEN
    )
    reach = radius + 14
    seats = np.array([[4.0, -reach], [reach, 0.0]])
    outline = plates.blob(np.vstack([bolts, seats, [[0, 0]]]), _SHAFT.outer / 2 + 3, 16)
    foot = plates.plate(outline, _FOOT, -_FOOT / 2) - fittings.seat(
        (0, 0, -9), (0, 0, 1), _SHAFT.outer
    )
    foot -= solids.union(fittings.screw_hole((*at, -9), (*at, 1), 5) for at in bolts)
    centre = np.array([ends[1], y])
    hardware.add(f"{name}_foot", foot, plane, centre, hardware.floor + _FOOT, BASE, GREEN)
    height = hardware.floor + _BELT_HEIGHT
    loop = [
        (ends[0], y + radius),
        (ends[1], y + radius),
        (ends[1], y - radius),
        (ends[0], y - radius),
    ]
    runs = [solids.cord(plane.at(loop[i : i + 2], height), 1.0) for i in (0, 2)]
    for x in ends:
        low, high = (plane.at((x, y), height + side) for side in (-3, 3))
        runs.append(solids.cylinder(low, high, radius))
    hardware.draw("belts", solids.union(runs))
    kit.axles[name] = Axle(
        point=plane.at(centre, hardware.floor + _FOOT + 17),
        direction=plane.axes[:, 2],
        sense=-1,
        diameter=_SHAFT.bore if force * radius < 2000 else 8.0,
        inside=_FOOT + 17,
        carrier=f"{name}_foot",
        seats=plane.at(centre + seats, hardware.floor + _FOOT + 1),
    )
    kind, strength = next((belt for belt in _BELTS if belt[1] >= 1.5 * force), _BELTS[-1])
    kit.checks.append(Check(f"pull on the belt of {name}", force, strength, "N"))
    kit.cut("belt", 1, f"{kind}, {2 * (ends[1] - ends[0]) + 2 * np.pi * radius + 60:.0f} mm")
    kit.buy("belt pulley", 1, f"for {kind}; pitch diameter {2 * radius:.1f} mm, with set screws")
    kit.buy("belt idler", 1, f"for {kind}; {2 * radius:.0f} mm, on an M5 x 25 screw")
    kit.buy("belt clamp", 2, f"for {kind}")
    kit.buy("bearing", 1, _SHAFT)
    for x in ends:
        hardware.fix(plane, np.array([x, y]) + bolts, 5, _FOOT)
