"""Put a motor on the end of a shaft: a coupling, end stops, and a mount that is one with a link.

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
from .stops import NO_ROOM, Stops

_Z = np.array([0.0, 0.0, 1.0])
_FACING = np.diag([1.0, -1.0, -1.0])  # A motor's axes, with its output towards the mechanism.
_GAPS = (2.0, 10.0, 20.0, 35.0, 55.0, 80.0)  # Of bare shaft that may keep the motor clear.
_SPINS = np.radians(np.arange(0, 360, 45))
_ROOM = 2.5
_GRIP = 3.0
_PLAY = 0.5  # between the stop arm and the hub
_CRUMBS = 30.0  # mm^3 that may come loose from a mount, where holes cut it
_WEIGHT = 9.81


class Turned(NamedTuple):
    """The body that a shaft turns between end stops.

    Attributes:
        origin: Of its frame at home, in the axle's body [mm], with its `axes` as columns.
        swing: Its range about the axle's direction, from home [rad].
    """

    body: str
    origin: Array
    axes: Array
    swing: tuple[float, float]


class _Head(NamedTuple):
    """What is on the end of the shaft, from the origin upwards."""

    hub: Solid
    coupling: Solid
    motor: Solid
    plate: Solid
    holes: Solid
    screws: Array  # points where the heads of the motor's screws are
    level: float  # of the plate's middle
    radius: float  # of all that turns


class _Stand(NamedTuple):
    """A way to hold a head: beyond a gap, turned by a spin, on legs of some radius and stress."""

    gap: float
    spin: float
    legs: list[Array]
    radius: float
    stress: float


def shaft_torque(diameter: float) -> float:
    """Return the torque [N m] that a steel shaft with a flat may bear."""
    return 1e-3 * STEEL.allowed_stress / np.sqrt(3) * np.pi * (5 / 6 * diameter) ** 3 / 16


class Mount:
    """An actuator's motor, coupling, end stops and mount.

    Args:
        torque: The greatest at the shaft [N m].
        turned: What the end stops are for, if there are to be any.
    """

    def __init__(
        self, axle: Axle, motor: Motor, torque: float, material: Material, turned: Turned | None
    ) -> None:
        assert motor.case
        self.axle = axle
        self.motor = motor
        self.case = motor.case
        self.torque = torque
        self.material = material
        self.turned = turned
        self.thickness = float(max(3.0, np.ceil(2.5 * np.sqrt(torque))))
        self.frame = solids.frame_along(axle.direction)
        self.seats = (axle.seats - axle.point) @ self.frame
        self.towards_legs = float(np.arctan2(*self.seats.mean(axis=0)[1::-1]))
        self.head = _head(self.case, axle.diameter, self.thickness, 0.0)
        self.stops = None
        if turned:
            standing = self.head.level - self.thickness / 2
            stops = Stops(
                axle.diameter, 1e3 * torque, turned.swing, self.head.radius, standing, material
            )
            self.stops = stops if stops.fit else None
        self.lift = self.stops.thickness + _PLAY if self.stops else 0.0
        if self.stops:
            self.head = _head(self.case, axle.diameter, self.thickness, self.lift)

    def add_to(self, kit: Kit, name: str, carrier: Solid, obstacles: Array) -> tuple[Solid, Array]:
        """Add it all, where it clears all that moves.

        Args:
            carrier: The solid that the mount grows from.
            obstacles: Points on all else, wherever it goes [mm].

        Returns:
            The carrier with the mount on it, and points on what was added.
        """
        axle = self.axle
        head = self.head
        stand = self._clear_stand(carrier, obstacles)
        mount = self._solid(stand)
        motor = self._mounted(head.motor, stand)
        coupling = self._mounted(head.coupling, stand)
        hub = self._mounted(head.hub, stand)
        if not self.stops:
            end = axle.point + (stand.gap + 1) * self.frame[:, 2]
            hub += solids.cylinder(axle.point, end, 0.3 * axle.diameter)
        on: dict[str, Any] = {"body": axle.body}
        kit.add(f"{name}_mount", mount - carrier, colour=GREEN, kind="drawn", **on)
        kit.add(
            f"{name}_coupling", coupling, colour=ORANGE, **on, **self._making(-self.frame[:, 2])
        )
        kit.add(f"{name}_hub", hub, colour=plates.STEEL, kind="drawn", **on)
        kit.add(f"{name}_case", motor, colour=DARK, kind="drawn", **on)
        self._add_stop_arm(kit, name, stand.gap)
        whole, *loose = sorted((carrier + mount).decompose(), key=lambda shell: -shell.volume())
        crumbs = sum(shell.volume() for shell in loose)
        kit.checks.append(Check(f"loose plastic in the mount of {name}", crumbs, _CRUMBS, "mm^3"))
        before = kit.making.get(axle.carrier, Making())
        blank = solids.to_trimesh(whole)
        kit.making[axle.carrier] = replace(before, blank=blank, up=None, filled=True)
        printed = self.material.density * (mount.volume() + coupling.volume())
        mass = self.motor.mass + 1e-9 * (printed + STEEL.density * hub.volume())
        middle = np.reshape(motor.bounding_box(), (2, 3)).mean(axis=0)
        kit.weights.setdefault(axle.body, []).append((mass, middle))
        self._describe(kit, name, stand)
        return whole, surface_points(mount + motor)

    def _making(self, up: Array) -> dict[str, Any]:
        return {"material": self.material, "filled": True, "up": tuple(up)}

    def _placed(self, solid: Solid) -> Solid:
        """Return a solid of the axle's frame in its body's."""
        return solids.placed(solid, self.axle.point, self.frame)

    def _mounted(self, solid: Solid, stand: _Stand) -> Solid:
        spin = Rotation.from_rotvec(stand.spin * _Z).as_matrix()
        return self._placed(solids.placed(solid, stand.gap * _Z, spin))

    def _pegs(self) -> Array:
        """Return the centres of the stops' pegs [k, 2], which stand by the legs."""
        stops = self.stops
        return stops.pegs(stops.heading(self.towards_legs)) if stops else np.zeros((0, 2))

    def _clear_stand(self, carrier: Solid, obstacles: Array) -> _Stand:
        """Return the nearest stand that touches nothing, or else the one that touches least."""
        head = self.head
        axle = self.axle
        force = (1e3 * self.torque / (head.radius + 8) + _WEIGHT * self.motor.mass) / len(
            self.seats
        )
        tree = KDTree(
            (obstacles - axle.point) @ self.frame, balanced_tree=False, compact_nodes=False
        )
        own = KDTree((surface_points(carrier) - axle.point) @ self.frame, balanced_tree=False)
        solid = head.motor + head.plate + head.hub + head.coupling
        swept = head.radius
        if self.stops:
            swept = self.stops.reach
            solid += solids.cylinder(0 * _Z, self.lift * _Z, swept)
        body = surface_points(solid)

        def blocked(stand: _Stand) -> int:
            spin = Rotation.from_rotvec(stand.spin * _Z)
            points = spin.apply(body) + stand.gap * _Z
            count = (tree.query(points, distance_upper_bound=_ROOM)[0] < np.inf).sum()
            count += (own.query(points, distance_upper_bound=1.9)[0] < np.inf).sum()
            for leg in stand.legs:
                count += (
                    tree.query(along(leg), distance_upper_bound=stand.radius + 1)[0] < np.inf
                ).sum()
            # No leg or peg may stand on the head of a motor's screw.
            posts = [(leg[-1, :2], stand.radius) for leg in stand.legs]
            posts += [(at, self.stops.peg) for at in self._pegs() if self.stops]
            screws = spin.apply(head.screws)[:, :2]
            for at, radius in posts:
                count += (
                    np.linalg.norm(screws - at, axis=1) < radius + 1e3 * self.case.screw
                ).sum()
            return int(count)

        tried = []
        for gap in _GAPS:
            legs = _legs(self.seats, swept, head.level, gap, force, self.material)
            # The motor's tail is tried first where the legs are.
            for spin in self.towards_legs - np.pi / 2 + _SPINS:
                stand = _Stand(gap, spin, *legs)
                if not (count := blocked(stand)):
                    return stand
                tried.append((count, stand))
        return min(tried, key=lambda each: each[0])[1]

    def _solid(self, stand: _Stand) -> Solid:
        """Return the plate with its legs and pegs."""
        head = self.head
        level = stand.gap + head.level
        half = self.thickness / 2
        posts = [solids.tube(leg, stand.radius) for leg in stand.legs]
        tops = [(leg[-1, :2], stand.radius + 1) for leg in stand.legs]
        if stops := self.stops:
            for at in self._pegs():
                posts.append(solids.cylinder((*at, stand.gap), (*at, level), stops.peg))
                tops.append((at, stops.peg + 1))
        pads = [solids.cylinder((*at, level - half), (*at, level + half), r) for at, r in tops]
        plate = (self._mounted(head.plate, stand) + self._placed(solids.union(pads))).hull()
        mount = plate + self._placed(solids.union(posts).trim_by_plane(-_Z, -(level + half)))
        mount -= self._mounted(head.holes + head.motor, stand)
        if hollow := self.axle.hollow:
            mount -= solids.from_mesh(hollow.vertices, hollow.faces)
        return mount

    def _add_stop_arm(self, kit: Kit, name: str, gap: float) -> None:
        """Add the arm to the body that turns, with its flat where that body's own is."""
        stops = self.stops
        turned = self.turned
        if not (stops and turned):
            kit.unchecked += [NO_ROOM] * bool(turned)
            return
        axle = self.axle
        arm = self._placed(solids.placed(stops.arm(stops.heading(self.towards_legs)), gap * _Z))
        arm = solids.placed(arm, -turned.origin @ turned.axes, turned.axes.T)
        start = (axle.point - turned.origin) @ turned.axes
        way = self.frame[:, 2] @ turned.axes
        end = start + (gap + self.lift - _PLAY / 2) * way
        arm -= fittings.keyed_seat(start, end, axle.diameter)
        kit.add(f"{name}_stop", arm, body=turned.body, colour=ORANGE, **self._making(way))
        shaft = solids.cylinder(start, end, 0.3 * axle.diameter)
        kit.add(f"{name}_shaft", shaft, body=turned.body, colour=plates.STEEL, kind="drawn")
        kit.checks += stops.checks(name)

    def _describe(self, kit: Kit, name: str, stand: _Stand) -> None:
        """Add what to buy, the step of the assembly, and the checks."""
        axle = self.axle
        hub = fittings.shaft_hub(axle.diameter)
        length = np.ceil(axle.inside + stand.gap + self.lift + hub.height)
        kit.cut("shaft", 1, stock.shaft(axle.diameter, length))
        kit.buy("hub", 1, hub.hub)
        kit.buy("screw", len(hub.holes), stock.screw(hub.thread, 2 * hub.thread + 2))
        kit.fasten(self.case, self.thickness, _GRIP)
        kit.step(
            f"For `{name}`, screw a motor to the mount on `{axle.carrier}` with a short key, the "
            "coupling to its horn and the hub to the coupling. Push the shaft home"
            + ", through the stop arm as it is drawn" * bool(self.stops)
            + ", and tighten the hub on its flat.",
            *(f"{name}_{part}" for part in ("mount", "coupling", "hub", "case", "stop", "shaft")),
        )
        torque = self.torque
        material = self.material
        pitch = min(
            2 * np.linalg.norm(each.holes[0]) for each in (hub, fittings.horn_of(self.case))
        )
        shear = formulas.hub(1e3 * torque, pitch, 2 * self.head.radius, 2 * _GRIP, material).stress
        kit.checks += [
            Check(f"torque on the shaft of {name}", torque, shaft_torque(axle.diameter), "N m"),
            Check(f"stress in the coupling of {name}", shear, material.allowed_stress, "MPa"),
            Check(f"stress in the mount of {name}", stand.stress, material.allowed_stress, "MPa"),
        ]


def _legs(
    seats: Array, swept: float, level: float, gap: float, force: float, material: Material
) -> tuple[list[Array], float, float]:
    """Return a polyline from each seat to the plate, their radius and their stress [MPa].

    They keep outside the radius `swept`. The plate is at `level`, beyond the gap.
    """
    for radius in (3.5, 4.5, 6.0, 8.0, 11.0, 15.0, 20.0):
        legs = []
        for seat in seats:
            reach = max(float(np.linalg.norm(seat[:2])), swept + radius + 2)
            beside = reach * unit(seat * [1, 1, 0])
            knee = beside + max(gap - radius, seat[2] + 1) * _Z
            legs.append(np.array([seat, knee, beside + (gap + level) * _Z]))
        stress = max(
            formulas.Rod(along(leg), radius, material).under_any(force).stress for leg in legs
        )
        if stress <= material.allowed_stress:
            break
    return legs, radius, stress


def _head(case: Case, shaft: float, thickness: float, lift: float) -> _Head:
    """Return a head whose hub starts at z = `lift`, with a plate of some thickness."""
    hub = fittings.shaft_hub(shaft)
    horn = fittings.horn_of(case)
    back = case.held_by == "back"
    start = lift + hub.height
    disc = start + 2 * _GRIP + 1
    # A neck takes the coupling through the plate, past the heads of the motor's screws.
    end = disc + (0.0 if back else max(thickness + _GRIP - horn.height, 0.0))
    face = end + horn.height
    radius = max(hub.diameter, horn.diameter) / 2 + 1
    coupling = solids.cylinder(start * _Z, disc * _Z, radius, sides=32)
    coupling += solids.cylinder((disc - 1) * _Z, end * _Z, horn.diameter / 2, sides=32)
    turned = hub.holes @ np.array([[1, 1], [-1, 1]]) / np.sqrt(2)
    holes = [fittings.pilot_hole((*at, start - 1), (*at, disc), hub.thread) for at in turned]
    holes.append(solids.cylinder((end - horn.proud) * _Z, (end + 1) * _Z, horn.middle / 2))
    for at in horn.holes:
        holes.append(fittings.screw_hole((*at, start), (*at, end + 1), horn.thread))
        holes.append(solids.cylinder((*at, start - 1), (*at, end - _GRIP), 0.95 * horn.thread))
    flange = solids.cylinder((start - 2) * _Z, start * _Z, hub.diameter / 2)
    flange += solids.cylinder(lift * _Z, (start - 1) * _Z, shaft / 2 + 3)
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
        screws=np.zeros((0, 3)) if back else 1e3 * np.array(case.holes) @ _FACING[:2],
        level=face - low - thickness / 2,
        radius=max(radius, 1e3 * case.size[0] / 2 if back else 0.0),
    )
