"""The kit of a linkage of pinned links: its checks, its pins, and the place of its motor."""

from typing import NamedTuple

import numpy as np

from ecp_description.arrays import Array
from ecp_description.kinematics import Kinematics
from ecp_description.model import Mechanism
from ecp_synthesis.cad import solids
from ecp_synthesis.design import Design, Spec
from ecp_synthesis.kit import stock
from ecp_synthesis.kit.record import Axle, Kit, Making
from ecp_synthesis.kit.space import part_name
from ecp_synthesis.strength import formulas
from ecp_synthesis.strength.checks import Check
from ecp_synthesis.strength.joints import joint_wrenches
from ecp_synthesis.strength.materials import STEEL
from ecp_synthesis.vectors import unit

from .layout import Sizes
from .search import Candidate
from .spec import ChainSpec, StripSpec

_SAG = 0.02  # Share of its reach that a linkage may sag by, where its poses allow no more.
_SEAT_ANGLE = 0.45  # rad along the base, from the motor's hinge to the leg of its mount


class Members(NamedTuple):
    """What a linkage's links and hinges are like [mm].

    Attributes:
        width: Of a link's section, with its `depth`.
        lengths: Of each moving link, between its hinges.
        grip: Length of pin that a link holds.
        offset: Of a hinge from its vertex.
    """

    width: float
    depth: float
    lengths: Array
    pin: float
    grip: float
    offset: float


def linkage_checks(
    spec: Spec, mechanism: Mechanism, states: Array, members: Members, tolerance: float
) -> tuple[list[Check], float]:
    """Return a linkage's checks over some states, and the force that its tool bears [N].

    Each loop is taken as cut at its tie, so the links carry more here than they will.
    """
    material = spec.build.material
    wanted = spec.requirements
    kinematics = Kinematics(mechanism.with_payload(wanted.payload or 0.0))
    count = len(members.lengths)
    wrenches = np.array([joint_wrenches(kinematics, q)[:, :count] for q in states])
    forces = np.linalg.norm(wrenches[..., :3], axis=-1)
    moments = 1e3 * wrenches[..., 3:]
    at_hinges = np.hypot(np.linalg.norm(moments, axis=-1), members.offset * forces)
    motor = mechanism.commanded[0]
    driven = next(i for i, b in enumerate(mechanism.bodies) if b.joint.coordinates == (motor,))
    axis = np.array(mechanism.bodies[driven].joint.steps()[0].axis)
    torques = np.abs(moments[:, :, driven] @ axis)

    def cases(values: Array) -> Array:
        """The worst under the weight, and for each newton at the tool in any direction."""
        return np.array([values[:, 0].max(), np.linalg.norm(values[:, 1:], axis=1).max()])

    bending = cases(at_hinges)
    pin = members.pin
    larger = "raise `links.pin`, or use a stronger `build.material`"
    rows = {
        "stress in the links": (
            bending * formulas.bar(1.0, 1.0, members.width, members.depth, material).stress,
            material.allowed_stress,
        ),
        "stress in the pins": (bending * 32 / (np.pi * pin**3), STEEL.allowed_stress),
        "pressure on the pins": (
            6 * bending / (pin * members.grip**2) + 4 * cases(forces) / (pin * members.grip),
            material.allowed_bearing,
        ),
        "pressure on the motor's flat": (
            cases(torques) * formulas.flat_pressure(1.0, pin, members.grip),
            # A flat only beds in: unlike a hinge, it does not slide under its load.
            material.allowed_contact,
        ),
    }
    force = wanted.force or 0.0
    checks = [
        Check(name, float(weight + force * each), limit, "MPa", larger)
        for name, ((weight, each), limit) in rows.items()
    ]
    rating = min((limit - weight) / max(each, 1e-9) for (weight, each), limit in rows.values())
    # By virtual work, with the mean of a link's give in its two bendings and its twist.
    weak = members.width * members.depth**3 / 12
    twist = members.width * members.depth**3 / 4.4 * material.shear_modulus / material.modulus
    strong = members.width**3 * members.depth / 12
    give = members.lengths * (1 / weak + 1 / strong + 1 / twist) / (3 * material.modulus)
    work = np.einsum("sibk,sjbk,b->sij", moments[:, 1:], moments, give)
    sag = np.linalg.norm(work[:, :, 0], axis=1) + force * np.linalg.norm(work[:, :, 1:], 2, (1, 2))
    reach = max(np.linalg.norm(kinematics.at(q).tool[:3] - _root(mechanism)) for q in states)
    allowed = max(tolerance, _SAG * 1e3 * float(reach))
    checks.append(Check("deflection at the tool", float(sag.max()), allowed, "mm", larger))
    return checks, max(float(rating), 0.0)


def _root(mechanism: Mechanism) -> Array:
    return np.array(mechanism.bodies[0].joint.origin.position)


def _linkage_kit(
    spec: ChainSpec | StripSpec, design: Design, states: Array, members: Members, slack: float
) -> Kit:
    checks, rating = linkage_checks(spec, design.mechanism, states, members, slack)
    kit = Kit(checks=checks, tool_rating=rating)
    pressure = formulas.flat_pressure(1e3, members.pin, members.grip)
    kit.ratings["motor"] = spec.build.material.allowed_contact / pressure
    kit.making = {part_name(file): Making(filled=True) for file in design.parts}
    kit.links = tuple(kit.making)
    if spec.motor.max_speed:
        kit.limit_speeds(design.mechanism)
    kit.unchecked.append("play in the hinges, and whatever holds the base")
    return kit


def chain_kit(
    spec: ChainSpec, design: Design, chosen: Candidate, sizes: Sizes, states: Array, slack: float
) -> Kit:
    """Return the kit of a chain whose poses may be missed by `slack` [mm]."""
    ladder = chosen.ladder
    boss = sizes.boss
    count = ladder.count
    tubes = np.linalg.norm(
        np.diff(np.r_[ladder.vertices, chosen.tool[None, :3, 3]], axis=0), axis=1
    )
    # A tube is stiffer than an arc, so it counts for a third of its length.
    lengths = sizes.radius + np.r_[tubes / 3, 0.0, tubes[:-1], 0.0]
    members = Members(2 * boss, boss, lengths, sizes.pin, boss, sizes.radius)
    kit = _linkage_kit(spec, design, states, members, slack)
    pins = 4 * count - 2 * (count - 1) - 1
    length = stock.length_for(4 * (boss + sizes.clearance))
    kit.buy("dowel", pins, f"steel, round, {sizes.pin:g} x {length:g} mm; cut each flush")
    kit.buy("screw", 2, stock.screw(sizes.pin, 2 * boss + 3 * sizes.pin + 6, nut=True))
    kit.buy("glue", 1, "two-part epoxy")
    names = list(kit.making)
    kit.step("Bolt the base to something rigid, by the two holes in its lug.", "base")
    kit.step(
        "Pass the shaft of each coupler's piece a through its arm, then press and glue piece b on "
        "to its square end.",
        *(name for name in names if name[:3] == "arm" or name[-2:] in ("_a", "_b")),
    )
    kit.step(
        f"Press a pin into the inner link of each other hinge; the outer link turns on it with "
        f"{sizes.clearance:g} mm of clearance. Assemble it in the first pose, as drawn: each loop "
        "also closes in a second way, which does not reach the poses.",
        *(name for name in names if name != "base"),
    )
    vertex = ladder.vertices[0]
    first, axis = chosen.layout.hinges(ladder, 0)[:2]
    angle = min(_SEAT_ANGLE, float(np.arccos(first @ axis)))
    seat = np.cos(angle) * axis + np.sin(angle) * unit(first - (first @ axis) * axis)
    outer = sizes.shells()[-1]
    kit.axles["motor"] = Axle(
        point=vertex + sizes.radius * axis,
        direction=axis,
        sense=1 if axis @ ladder.guides[0] > 0 else -1,
        diameter=sizes.pin,
        inside=sizes.radius - sizes.shells()[chosen.layout.shells[0, 1]],
        carrier="base",
        seats=vertex + (outer + boss) * seat[None],
        hollow=solids.to_trimesh(solids.sphere(vertex, outer + 0.3 * boss, 48)),
        stops=True,
    )
    return kit


def strip_kit(
    spec: StripSpec, design: Design, spine: Array, edge: Array, pin: float, states: Array
) -> Kit:
    """Return the kit of a Miura strip, from its spine and one outer edge at the start [mm]."""
    spans = np.linalg.norm(np.diff(spine, axis=0), axis=1)
    width = float(np.linalg.norm(edge[0] - spine[0]))
    # The two halves stand at an angle, so that each stiffens the other along the spine.
    members = Members(
        float(spans.min()),
        pin,
        np.full(2 * len(spans) - 1, width / 3),
        pin,
        0.4 * min(spans.min(), width),
        0.0,
    )
    kit = _linkage_kit(spec, design, states, members, 0.0)
    creases = np.linalg.norm(edge - spine, axis=1)[1:-1]
    for length in (*(0.4 * spans[1:]), *(0.46 * creases), *(0.46 * creases)):
        kit.cut("pin", 1, f"steel rod, {pin:g} mm, {length:.0f} mm long")
    kit.step(
        "The panels of one half are the base, the arms and the output; the couplers mirror them. "
        "Press a pin into the middle knuckle of each hinge but the first on the spine.",
        *kit.making,
    )
    axis = unit(spine[0] - spine[1])
    inward = unit(edge[0] - spine[0])
    sense = (
        1
        if axis @ np.array(design.mechanism.bodies[len(spans) - 1].joint.steps()[0].axis) > 0
        else -1
    )
    seats = spine[0] - 4 * axis + np.outer([0.7 * width], inward)
    kit.axles["motor"] = Axle(spine[0], axis, sense, pin, 0.7 * spans[0], "base", seats, stops=True)
    kit.step("Bolt the motor's plate to something rigid, by its two outer holes.")
    return kit
