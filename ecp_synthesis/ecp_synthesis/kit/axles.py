"""Put a motor on the end of a shaft: a coupling, and a mount that is one with the base.

In an axle's frame the shaft comes out of the mechanism at the origin, and the motor is up z.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from ecp_description.arrays import Array
from ecp_description.model import Motor
from ecp_description.model.motors import Case
from ecp_description.shapes import DARK, GREEN, ORANGE
from ecp_synthesis.cad import fittings, plates, solids
from ecp_synthesis.cad.solids import Solid
from ecp_synthesis.strength import formulas
from ecp_synthesis.strength.checks import Check
from ecp_synthesis.strength.materials import STEEL, Material
from ecp_synthesis.vectors import unit

from . import stock
from .record import Axle, Kit, Making
from .space import along, surface_points

_Z = np.array([0.0, 0.0, 1.0])
_FACING = np.diag([1.0, -1.0, -1.0])  # A motor's axes, with its output towards the mechanism.
_GAPS = (2.0, 10.0, 20.0, 35.0, 55.0, 80.0)  # Of bare shaft that may keep the motor clear.
_SPINS = np.radians(np.arange(0, 360, 45))
_ROOM = 2.5
_GRIP = 3.0
_CRUMBS = 30.0  # mm^3 that may come loose from a mount, where holes cut it
_WEIGHT = 9.81


class _Head(NamedTuple):
    """What is on the end of the shaft, with the start of its hub at the origin."""

    hub: Solid
    coupling: Solid
    motor: Solid
    plate: Solid
    holes: Solid
    level: float  # of the plate's middle
    radius: float  # of all that turns


def shaft_torque(diameter: float) -> float:
    """Return the torque [N m] that a steel shaft with a flat may bear."""
    return 1e-3 * STEEL.allowed_stress / np.sqrt(3) * np.pi * (5 / 6 * diameter) ** 3 / 16


def add_axle(
    kit: Kit,
    name: str,
    axle: Axle,
    motor: Motor,
    torque: float,
    material: Material,
    carrier: Solid,
    obstacles: Array,
) -> tuple[Solid, Array]:
    """Add an actuator's motor, coupling and mount, where they clear all that moves.

    Args:
        torque: The greatest at the shaft [N m].
        carrier: The solid that the mount grows from, in the base's frame.
        obstacles: Points on all else, wherever it goes [mm].

    Returns:
        The carrier with the mount on it, and points on what was added.
    """
    case = motor.case
    assert case
    thickness = float(max(3.0, np.ceil(2.5 * np.sqrt(torque))))
    head = _head(case, axle.diameter, thickness)
    force = (1e3 * torque / (head.radius + 8) + _WEIGHT * motor.mass) / len(axle.seats)
    frame = solids.frame_along(axle.direction)
    seats = (axle.seats - axle.point) @ frame
    tree = KDTree((obstacles - axle.point) @ frame, balanced_tree=False, compact_nodes=False)
    own = KDTree((surface_points(carrier) - axle.point) @ frame, balanced_tree=False)
    body = surface_points(head.motor + head.plate + head.hub + head.coupling)

    def blocked(gap: float, spin: float, legs: list[Array], radius: float) -> int:
        points = Rotation.from_rotvec(spin * _Z).apply(body) + gap * _Z
        count = (tree.query(points, distance_upper_bound=_ROOM)[0] < np.inf).sum()
        count += (own.query(points, distance_upper_bound=1.9)[0] < np.inf).sum()
        for leg in legs:
            count += (tree.query(along(leg), distance_upper_bound=radius + 1)[0] < np.inf).sum()
        return int(count)

    tried = []
    for gap in _GAPS:
        legs, radius, stress = _legs(seats, head, gap, force, material)
        # The motor's tail is tried first where the legs are.
        heading = np.arctan2(*seats.mean(axis=0)[1::-1]) - np.pi / 2
        for spin in heading + _SPINS:
            tried.append((blocked(gap, spin, legs, radius), gap, spin, legs, radius, stress))
            if not tried[-1][0]:
                break
        if not tried[-1][0]:
            break
    _, gap, spin, legs, radius, stress = min(tried, key=lambda each: each[0])

    def mounted(solid: Solid) -> Solid:
        turned = solids.placed(solid, gap * _Z, Rotation.from_rotvec(spin * _Z).as_matrix())
        return solids.placed(turned, axle.point, frame)

    pads = [
        solids.cylinder(leg[-1] - thickness / 2 * _Z, leg[-1] + thickness / 2 * _Z, radius + 1)
        for leg in legs
    ]
    plate = (mounted(head.plate) + solids.placed(solids.union(pads), axle.point, frame)).hull()
    struts = solids.union(solids.tube(leg, radius) for leg in legs)
    struts = struts.trim_by_plane(-_Z, -(gap + head.level + thickness / 2))
    mount = plate + solids.placed(struts, axle.point, frame) - mounted(head.holes + head.motor)
    if axle.hollow:
        mount -= solids.from_mesh(axle.hollow.vertices, axle.hollow.faces)
    shaft = solids.cylinder(axle.point, axle.point + (gap + 1) * frame[:, 2], 0.3 * axle.diameter)
    making: dict[str, Any] = {"material": material, "filled": True, "up": tuple(-frame[:, 2])}
    kit.add(f"{name}_mount", mount - carrier, colour=GREEN, kind="drawn")
    kit.add(f"{name}_coupling", mounted(head.coupling), colour=ORANGE, **making)
    kit.add(f"{name}_hub", mounted(head.hub) + shaft, colour=plates.STEEL, kind="drawn")
    kit.add(f"{name}_case", mounted(head.motor), colour=DARK, kind="drawn")
    shells = sorted((carrier + mount).decompose(), key=lambda shell: -shell.volume())
    whole = shells[0]
    loose = sum(shell.volume() for shell in shells[1:])
    kit.checks.append(Check(f"loose plastic in the mount of {name}", loose, _CRUMBS, "mm^3"))
    before = kit.making.get(axle.carrier, Making())
    kit.making[axle.carrier] = replace(before, blank=solids.to_trimesh(whole), up=None, filled=True)

    hub = fittings.shaft_hub(axle.diameter)
    length = np.ceil(axle.inside + gap + hub.height)
    kit.cut("shaft", 1, f"steel, {axle.diameter:g} mm, {length:.0f} mm long, with a flat along it")
    kit.buy("hub", 1, hub.hub)
    kit.buy("screw", len(hub.holes), stock.screw(hub.thread, 2 * hub.thread + 2))
    kit.fasten(case, thickness, _GRIP)
    kit.step(
        f"Screw the motor of `{name}` to its mount on `{axle.carrier}`, the coupling to its horn "
        "and the hub to the coupling. Push the shaft home, and tighten the hub on its flat.",
        *(f"{name}_{part}" for part in ("mount", "coupling", "hub", "case")),
    )
    pitch = min(2 * np.linalg.norm(horn.holes[0]) for horn in (hub, fittings.horn_of(case)))
    shear = formulas.hub(1e3 * torque, pitch, 2 * head.radius, 2 * _GRIP, material).stress
    allowed = material.allowed_stress
    kit.checks += [
        Check(f"torque on the shaft of {name}", torque, shaft_torque(axle.diameter), "N m"),
        Check(f"stress in the coupling of {name}", shear, allowed, "MPa"),
        Check(f"stress in the mount of {name}", stress, allowed, "MPa"),
    ]
    return whole, surface_points(mount + mounted(head.motor))


def _legs(
    seats: Array, head: _Head, gap: float, force: float, material: Material
) -> tuple[list[Array], float, float]:
    """Return a polyline from each seat to the plate, their radius and their stress [MPa]."""
    for radius in (3.5, 4.5, 6.0, 8.0, 11.0, 15.0, 20.0):
        legs = []
        for seat in seats:
            reach = max(float(np.linalg.norm(seat[:2])), head.radius + radius + 2)
            beside = reach * unit(seat * [1, 1, 0])
            knee = beside + max(gap - radius, seat[2] + 1) * _Z
            legs.append(np.array([seat, knee, beside + (gap + head.level) * _Z]))
        stress = max(
            formulas.Rod(along(leg), radius, material).under_any(force).stress for leg in legs
        )
        if stress <= material.allowed_stress:
            break
    return legs, radius, stress


def _head(case: Case, shaft: float, thickness: float) -> _Head:
    hub = fittings.shaft_hub(shaft)
    horn = fittings.horn_of(case)
    back = case.held_by == "back"
    start = hub.height
    disc = start + 2 * _GRIP + 1
    # A neck takes the coupling through the plate, past the heads of the motor's screws.
    end = disc + (0.0 if back else max(thickness + _GRIP - horn.height, 0.0))
    face = end + horn.height
    radius = max(hub.diameter, horn.diameter) / 2 + 1
    coupling = solids.cylinder(start * _Z, disc * _Z, radius, sides=32)
    coupling += solids.cylinder((disc - 1) * _Z, end * _Z, horn.diameter / 2, sides=32)
    turned = hub.holes @ np.array([[1, 1], [-1, 1]]) / np.sqrt(2)
    holes = [fittings.pilot_hole((*at, start - 1), (*at, disc), hub.thread) for at in turned]
    holes.append(solids.cylinder((end - 1.5) * _Z, (end + 1) * _Z, horn.middle / 2))
    for at in horn.holes:
        holes.append(fittings.screw_hole((*at, start), (*at, end + 1), horn.thread))
        holes.append(solids.cylinder((*at, start - 1), (*at, end - _GRIP), 0.95 * horn.thread))
    flange = solids.cylinder((start - 2) * _Z, start * _Z, hub.diameter / 2)
    flange += solids.cylinder(0 * _Z, (start - 1) * _Z, shaft / 2 + 3)
    low = -1e3 * case.size[2] - thickness if back else 0.0
    outline = plates.blob(1e3 * np.array(case.holes), 1e3 * case.screw + 2, 16)
    outline += plates.disk((0, 0), 1e3 * case.boss[0] / 2 + 4)
    # Two more holes, beside the motor, can hold the whole.
    middle = 1e3 * (case.axis_from_end - 0.75 * case.size[1])
    ears = np.array([[side * (1e3 * case.size[0] / 2 + 5), middle] for side in (-1, 1)])
    outline += plates.blob(ears, 5.0, 16)
    bolts = [fittings.screw_hole((*at, low - 1), (*at, low + thickness + 1), 4) for at in ears]
    plate = solids.placed(outline.hull().extrude(thickness), low * _Z)

    def facing(solid: Solid) -> Solid:
        return solids.placed(solid, face * _Z, _FACING)

    return _Head(
        hub=flange,
        coupling=coupling - solids.union(holes),
        motor=facing(fittings.motor_solid(case)),
        plate=facing(plate),
        holes=facing(solids.union([fittings.motor_holes(case, thickness), *bolts])),
        level=face - low - thickness / 2,
        radius=max(radius, 1e3 * case.size[0] / 2 if back else 0.0),
    )
