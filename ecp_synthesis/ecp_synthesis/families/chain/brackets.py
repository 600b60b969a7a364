"""The post that joins a stage to the one before it, and the load of the stages on both [mm]."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from ecp_description.arrays import Array
from ecp_description.kinematics import Kinematics
from ecp_description.model import Mechanism, Tool
from ecp_synthesis.cad import solids
from ecp_synthesis.cad.collisions import gap
from ecp_synthesis.design import Design
from ecp_synthesis.kit import stock
from ecp_synthesis.kit.record import Kit
from ecp_synthesis.kit.use import Use
from ecp_synthesis.strength import formulas
from ecp_synthesis.strength.checks import Check
from ecp_synthesis.strength.joints import carried_moment, in_base
from ecp_synthesis.strength.materials import Material

from .spec import ChainSpec, Stage

_TOUCHING = 0.05
_RADII = (7.0, 9.0, 12.0, 16.0, 21.0, 28.0)  # of a post, at the link
_FLARE = 1.5  # Its radius at the base, in those.
_MOTOR = 0.2  # kg; taken for a motor that rides on a stage, before it is chosen
_SAG = 0.005  # Share of the tool's distance that a post's bending may move it by.


class Post(NamedTuple):
    """A bracket's radius at the link, and its length."""

    radius: float
    length: float


class Seat(NamedTuple):
    """Where a stage's `base` rides on the `tool` of the stage before.

    Attributes:
        rating: The force that this tool bears [N]; `moment` is the moment [N mm], if it is known.
        post: None if the two touch.
    """

    stage: Stage
    base: str
    tool: Tool
    rating: float
    moment: float | None
    post: Post | None = None


class Bracket(NamedTuple):
    """A post, and its solid in the frame of the base that it carries."""

    post: Post
    solid: solids.Solid


def bracket_for(
    spec: ChainSpec, mechanism: Mechanism, kit: Kit, seat: Seat, shapes: Mapping[str, solids.Solid]
) -> Bracket | None:
    """Return a post from the tool to the nearest of the base, that bears all beyond it."""
    if (base := shapes.get(seat.base)) is None:
        return None
    origin = next(body.joint.origin for body in mechanism.bodies if body.name == seat.base)
    back = Rotation.from_quat(origin.quaternion).inv()
    shift = -1e3 * back.apply(np.array(origin.position))
    start = shift + 1e3 * back.apply(np.array(seat.tool.pose.position))
    link = solids.placed(shapes.get(seat.tool.body, solids.Solid()), shift, back.as_quat())
    if not link.is_empty() and gap(base, link, 1.0) < _TOUCHING:
        return None  # They are screwed together as they are.
    end = solids.to_trimesh(base).nearest.on_surface([start])[0][0]
    moment = _greatest_moment(spec, mechanism, kit, seat)
    posts = [Post(radius, float(np.linalg.norm(end - start))) for radius in _RADII]
    material = spec.build.material
    post = stock.first(posts, lambda p: all(c.passed for c in _checks(p, moment, material, "")))
    pieces = (solids.strut(start, end, post.radius, _FLARE * post.radius) - base - link).decompose()
    return Bracket(post, max(pieces, key=lambda piece: piece.volume())) if pieces else None


def with_bracket_checks(spec: ChainSpec, seats: Sequence[Seat], design: Design, use: Use) -> Design:
    """Return a design with the checks of each bracket and of the tool under it, over the motion."""
    kinematics = Kinematics(design.mechanism.with_payload(spec.requirements.payload or 0.0))
    checks = list(design.kit.checks)
    unchecked = list(design.kit.unchecked)
    nearer = "bring the stages beyond it nearer, or use a stronger `build.material`"
    for seat in seats:
        name = seat.stage.name
        beyond = _beyond(kinematics.mechanism, seat.base)
        point = 1e3 * np.array(seat.tool.pose.position)
        force, moment = carried_moment(
            kinematics, use.states, beyond, seat.tool.body, point, use.force
        )
        if seat.post:
            checks += _checks(
                seat.post, moment + force * seat.post.length / 2, spec.build.material, name
            )
        if seat.moment is None:
            unchecked.append(f"the link that carries {name}, under that load")
            continue
        share = force / seat.rating + moment / seat.moment
        checks.append(
            Check(f"share of its strength that the link under {name} needs", share, 1.0, "", nearer)
        )
    return replace(design, kit=replace(design.kit, checks=checks, unchecked=unchecked))


def _beyond(mechanism: Mechanism, base: str) -> set[str]:
    names = {base}
    for body in mechanism.bodies:
        if body.joint.parent in names:
            names.add(body.name)
    return names


def _greatest_moment(spec: ChainSpec, mechanism: Mechanism, kit: Kit, seat: Seat) -> float:
    """Return the moment on a seat [N mm] if all beyond it were held out level."""
    loaded = mechanism.with_payload(spec.requirements.payload or 0.0)
    at = Kinematics(loaded).at(loaded.home)
    beyond = _beyond(loaded, seat.base)

    def place(body: str, point: Sequence[float]) -> Array:
        return 1e3 * in_base(at.poses[body], np.array(point))

    pivot = place(seat.tool.body, seat.tool.pose.position)
    riding = [axle.body for axle in kit.axles.values()]
    levered = sum(
        (body.mass + _MOTOR * riding.count(body.name))
        * np.linalg.norm(place(body.name, body.centre) - pivot)
        for body in loaded.bodies
        if body.name in beyond
    )
    pushed = (spec.requirements.force or 0.0) * np.linalg.norm(1e3 * at.tool[:3] - pivot)
    return float(levered * np.linalg.norm(mechanism.gravity) + pushed)


def _checks(post: Post, moment: float, material: Material, name: str) -> list[Check]:
    """Check a post under a moment [N mm], as if it were as thin all along as at the link."""
    second_moment = np.pi * post.radius**4 / 4
    stress = formulas.round_bar(moment, post.radius)
    turn = moment * (post.length + post.radius) / (material.modulus * second_moment)
    advice = "bring the stages nearer, or use a stiffer `build.material`"
    return [
        Check(f"stress in the bracket of {name}", stress, material.allowed_stress, "MPa", advice),
        Check(f"bend of the bracket of {name}", float(turn), _SAG, "rad", advice),
    ]
