"""Spools on their shaft, as parts and as a mechanism.

Parts are in millimetres, in the spool's plane. The first spool lies about z = 0, a pair's second
one below it, and an arm above. A spool that pulls anticlockwise is turned over.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.spatial.transform import Rotation

from ecp_description import model as m
from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError, InputError
from ecp_description.winding import wound_length
from ecp_synthesis.cad.fittings import seat
from ecp_synthesis.cad.plates import (
    IDLE,
    MOVING,
    blob,
    disk,
    flanged,
    joined,
    keyed,
    part_shape,
    plate,
    pose,
    rod_shape,
    weighed,
)
from ecp_synthesis.cad.solids import Solid, placed, union

from .contour import Contour, synthesise
from .hardware import LEAST_PIN, Hardware, arm_half, arm_hub
from .law import Law
from .parts import climb, height, spool_solid
from .spec import SpoolSpec

THETA = "theta"
MOUNTING_SCREW = 4.0

_OVER = Rotation.from_euler("x", np.pi)


def mounting(spec: SpoolSpec) -> Rotation:
    """Return the rotation from the spool's plane to the base."""
    return Rotation.from_euler("x", np.pi / 2 if spec.plane == "vertical" else 0.0)


def names(count: int) -> list[str]:
    """Return the suffix of each spool's files and strands."""
    return ["", "_2"][:count]


class Rotor:
    """All that turns with the shaft.

    Attributes:
        solids: By name, each about z = 0.
        tool: The arm's end, or else the cable's fixed end.
        inertial: A `Body`'s mass, centre and inertia; empty with neither spool nor arm.
    """

    def __init__(self, spec: SpoolSpec, spools: Sequence[Contour]) -> None:
        self._spec = spec
        thickness = spec.mm(spec.thickness)
        cable = spec.mm(spec.cable_diameter)
        lip = spec.mm(spec.flange)
        shaft = spec.shaft_mm
        self.layer = max([thickness, *(height(spool, cable, thickness) for spool in spools)]) + 1.0
        self.solids: dict[str, Solid] = {}
        self._places: dict[str, tuple[tuple[float, ...], Rotation]] = {}
        for index, (name, spool) in enumerate(zip(names(len(spools)), spools, strict=True)):
            self.solids[f"spool{name}"] = spool_solid(spool, cable, thickness, shaft, lip)
            turn = _OVER if spool.sign < 0 else Rotation.identity()
            self._places[f"spool{name}"] = (0, 0, -index * self.layer), turn
        self.tool = (0.0, 0.0, 0.0)
        if spools:
            first = 1e3 * spools[0].points[0]
            self.tool = (first.real, spools[0].sign * first.imag, 0.0)
        if spec.arm:
            length = spec.mm(spec.arm.length)
            half = arm_half(spec)
            if length < 2 * half:
                raise InputError(f"arm.length: must be at least {2 * half / spec.mm(1):.3g}")
            bar = blob([(half - arm_hub(spec), 0), (length, 0)], half) - keyed(shaft / 2 + 0.1)
            self.solids["arm"] = plate(bar - disk((length, 0), shaft / 2 + 0.1), thickness)
            self._places["arm"] = (0, 0, self.layer), Rotation.identity()
            self.tool = (length, 0.0, self.layer)
        together = [placed(self.solids[n], p, r.as_matrix()) for n, (p, r) in self._places.items()]
        payload = spec.arm.tip_mass if spec.arm else 0.0
        self.inertial = (
            weighed(union(together), spec.solid_density, payload, self.tool) if together else {}
        )

    def shapes(self) -> list[m.Shape]:
        """Return what is drawn on the shaft's body."""
        return [
            part_shape(name, pose(*place), IDLE if name == "spool_2" else MOVING)
            for name, place in self._places.items()
        ]

    def weight(self, angles: Array) -> Law:
        """Return the torque that holds all this against gravity."""
        gravity = complex(*mounting(self._spec).inv().apply(list(self._spec.gravity))[:2])
        moment = self.inertial["mass"] * complex(*self.inertial["centre"][:2]) if self.solids else 0
        turned = np.conj(moment * np.exp(1j * angles)) * gravity
        return Law(angles, -turned.imag, turned.real)


def fixed_parts(hardware: Hardware) -> dict[str, Solid]:
    """Return the bar that sets the pulley's distance, and the pulley if it can be printed."""
    spec = hardware.spec
    thickness = spec.mm(spec.thickness)
    distance = 1e3 * hardware.spools[0].layout.distance
    half = hardware.half
    screws = hardware.screws
    bar = blob(screws, half) - disk((0, 0), spec.shaft_mm / 2 + (1 if hardware.bearing else 0.1))
    bar -= disk((distance, 0), hardware.pin / 2 + 0.1)
    bar -= joined(disk(screw, MOUNTING_SCREW / 2 + 0.2) for screw in screws)
    # Its top is where it would be if it were as thick as the spool.
    frame = plate(bar, hardware.depth, (thickness - hardware.depth) / 2)
    if bearing := hardware.bearing:
        for face in (thickness / 2, thickness / 2 - hardware.depth):
            frame -= seat((0, 0, face - bearing.width), (0, 0, face + bearing.width), bearing.outer)
    solids = {"frame": frame}
    radius = spec.mm(spec.pulley_diameter) / 2
    if radius >= LEAST_PIN / 2 + 1:
        bore = min(hardware.pin / 2, radius - 1) + 0.1
        wheel = flanged(disk((0, 0), radius, 96), thickness, spec.mm(spec.flange))
        solids["pulley"] = wheel - plate(disk((0, 0), bore), 2 * thickness)
    return solids


def model_term(spool: Contour) -> tuple[m.Spool, float]:
    """Return a spool's term, and the worst error of its torque as a share of the law's.

    The error is found from the contour's points alone, as the planner will find the torque.

    Raises:
        InfeasibleError: The contour does not give the law.
    """
    from scipy.interpolate import CubicSpline

    # A corner in the law is a flat on the spool, which the model's spline needs rounded.
    for contour in (spool, synthesise(spool.law.rounded(), spool.layout, spool.sign)):
        term = contour.term(THETA)
        try:
            wound = CubicSpline(*wound_length(term))
        except InputError:
            continue
        turned = spool.law.angles + term.offset
        (rate, pre_extension, *_) = spool.layout
        torque = rate * (pre_extension + wound(turned)) * wound(turned, 1)
        if (error := float(np.abs(torque / spool.law.torque - 1).max())) < 0.01:
            return term, error
    raise InfeasibleError("torque: it changes too abruptly for a contour to give it within 1%")


def spool_mechanism(
    hardware: Hardware, terms: Sequence[m.Spool], rotor: Rotor, wheel: bool
) -> m.Mechanism:
    """Return a hinge with a passive strand for each spool. `wheel`: the pulley is a part."""
    spec = hardware.spec
    spools = hardware.spools
    slackest, tightest = spools[0].sign * spools[0].law.angles[[0, -1]]
    first, last = sorted([slackest, tightest])
    home = float(np.clip(0.0, first, last)) if spec.pair else slackest
    mount = mounting(spec)
    below = -len(spools) * rotor.layer
    shapes = [
        part_shape("frame", pose((0, 0, below))),
        rod_shape((0, 0, below), (0, 0, (0.6 + bool(spec.arm)) * rotor.layer), spec.shaft_mm),
    ]
    strands = []
    for index, (name, spool, term) in enumerate(
        zip(names(len(spools)), spools, terms, strict=True)
    ):
        sign = term.factor
        (rate, pre_extension, *_) = spool.layout
        route = _route(spool, sign * home, spec.mm(spec.cable_diameter), -index * rotor.layer)
        shapes += _drawn(hardware, spool, route, below, wheel)
        points = 1e-3 * mount.apply(route)
        strands.append(
            m.Strand(
                name=f"cable{name}",
                route=[m.Point(position=point) for point in points],
                terms=[term],
                law=m.Linear(stiffness=rate, preload=rate * pre_extension),
                rest_length=float(np.linalg.norm(np.diff(points, axis=0), axis=1).sum()),
                tension=(0.0, spec.max_tension or 1.25 * float(spool.tension[-1])),
            )
        )
    joint = m.Joint(kind="revolute", coordinates=[THETA], origin=pose((0, 0, 0), mount))
    return m.Mechanism(
        name=spec.name,
        kind="spool",
        gravity=spec.gravity,
        coordinates=[m.Coordinate(name=THETA, limits=(first, last), home=home)],
        commanded=[THETA],
        bodies=[m.Body(name="spool", joint=joint, shapes=rotor.shapes(), **rotor.inertial)],
        base=[_mounted(shape, mount) for shape in shapes],
        strands=strands,
        tool=m.Tool(body="spool", pose=pose(rotor.tool)),
    )


def _route(spool: Contour, angle: float, cable: float, z: float) -> Array:
    """Return the cable at an angle, from the spool to the spring. Being fixed, it is for show."""
    index = int(np.abs(spool.law.angles - angle).argmin())
    _, _, distance, radius = spool.layout
    facing = np.linspace(spool.normal[index] + angle, 0.0, 4 if radius else 1)
    pulley = distance + radius * np.exp(1j * facing)
    hook = pulley[-1] - 1j * (radius + 0.3 * spool.radii.max())
    line = 1e3 * np.r_[spool.points[index] * np.exp(1j * angle), pulley, hook]
    heights = np.full(len(line), z)
    heights[0] += spool.sign * climb(spool, cable)[index]
    return np.column_stack([line.real, spool.sign * line.imag, heights])


def _drawn(
    hardware: Hardware, spool: Contour, route: Array, below: float, wheel: bool
) -> Iterator[m.Shape]:
    x = 1e3 * spool.layout.distance
    z = route[-1, 2]
    thickness = hardware.spec.mm(hardware.spec.thickness)
    yield rod_shape((x, 0, below), (x, 0, z + thickness / 2), hardware.pin)
    if wheel:
        yield part_shape("pulley", pose((x, 0, z)), IDLE)


def _mounted(shape: m.Shape, mount: Rotation) -> m.Shape:
    position = 1e3 * mount.apply(list(shape.pose.position))
    return shape.replace(pose=pose(position, mount * Rotation.from_quat(shape.pose.quaternion)))
