"""One seeded build of a design: the mechanism that a rig is then made from."""

import math
from typing import Any

import numpy as np

from ecp_control.plan import Plan
from ecp_description.arrays import Array
from ecp_description.build_errors import BuildErrors
from ecp_description.kinematics import Kinematics
from ecp_description.model import (
    Drive,
    Linear,
    Mechanism,
    Motor,
    Point,
    Pressure,
    Pulley,
    Reel,
    Spool,
    SprungPulley,
    Strand,
    Swivel,
    Tabulated,
)
from ecp_simulation.mujoco.tables import element_law

from .dice import Dice, distances
from .links import built_links, link_scales

_TAPE = 0.003  # a large frame is measured, and so is no further off than this by its scale [m]
_MOST_FRICTION = 0.99


def make_build(mechanism: Mechanism, plan: Plan, errors: BuildErrors, dice: Dice) -> Mechanism:
    """Return a build, whose strands were tensioned by hand at the start of a plan."""
    builder = _Builder(mechanism, errors, dice)
    built = built_links(mechanism, errors, dice).replace(
        strands=[builder.strand(strand) for strand in mechanism.strands],
        actuators=[builder.actuator(actuator) for actuator in mechanism.actuators],
    )
    if not built.strands:
        return built
    # At the start, the assembler takes up whatever the other errors have left over.
    excess = _paid_out(built, plan) - _paid_out(mechanism, plan)
    strands = [
        strand.replace(rest_length=strand.rest_length + more - builder.tighter(drawn, strand, pull))
        for drawn, strand, more, pull in zip(
            mechanism.strands, built.strands, excess, plan.tensions[0], strict=True
        )
    ]
    return built.replace(strands=strands)


def _paid_out(mechanism: Mechanism, plan: Plan) -> Array:
    """Return the length [m] of each strand at a plan's start, with what is on its reel."""
    lengths = Kinematics(mechanism).at(plan.q[0]).lengths.copy()
    names = [strand.name for strand in mechanism.strands]
    for actuator, target in zip(mechanism.actuators, plan.targets[0], strict=True):
        if isinstance(actuator, Reel):
            lengths[names.index(actuator.strand)] += actuator.wound(target)
    return lengths


class _Builder:
    def __init__(self, mechanism: Mechanism, errors: BuildErrors, dice: Dice) -> None:
        self._errors = errors
        self._dice = dice
        self._scales = link_scales(mechanism, errors, dice)
        self._reeled = {a.strand for a in mechanism.actuators if isinstance(a, Reel)}
        steps = (step for body in mechanism.bodies for step in body.joint.steps())
        self._hinges = {step.coordinate for step in steps if step.kind == "hinge"}

    def actuator(self, actuator: Reel | Drive | Pressure) -> Reel | Drive | Pressure:
        if isinstance(actuator, Pressure):
            return actuator
        errors = self._errors
        name = actuator.name
        motor = actuator.motor and self._motor(actuator.motor, name)
        if isinstance(actuator, Drive):
            stiffer = self._dice.factor(errors.springs, "drive", name)
            return actuator.replace(
                motor=motor, stiffness=actuator.stiffness and stiffer * actuator.stiffness
            )
        unstated = 0.0, errors.build_up / (2 * math.pi)
        return actuator.replace(
            motor=motor,
            radius=actuator.radius * self._dice.factor(errors.reel_radius, "radius", name),
            build_up=self._stated_or(actuator.build_up, unstated, "build_up", name),
            compliance=self._stated_or(actuator.compliance, (0.0, 0.0), "hub", name),
        )

    def strand(self, strand: Strand) -> Strand:
        errors = self._errors
        unstated = 0.0, errors.give / strand.tension[1] if strand.tension[1] > 0 else 0.0
        return strand.replace(
            route=[self._stop(strand, index) for index in range(len(strand.route))],
            terms=[self._term(term) for term in strand.terms],
            law=self._law(strand),
            compliance=self._stated_or(strand.compliance, unstated, "give", strand.name),
        )

    def tighter(self, drawn: Strand, built: Strand, tension: float) -> float:
        """Return how much more [m] a strand is stretched than the design has it at a tension."""
        errors = self._errors
        miss = self._dice.between(-1, 1, "pretension", drawn.name)
        give = (built.compliance - drawn.compliance) * tension
        by_length = miss * errors.pretension_length
        pulls = (drawn.law, tension), (built.law, tension * (1 + miss * errors.pretension))
        wanted, felt = (_stretch(*pull) for pull in pulls)
        doubt = abs(_stretch(drawn.law, tension * (1 + errors.pretension)) - wanted)
        return give + (felt - wanted if doubt < errors.pretension_length else by_length)

    def _stated_or(self, value: float, unstated: tuple[float, float], *name: object) -> float:
        if value:
            return value * self._dice.factor(self._errors.known_to, *name)
        return self._dice.between(*unstated, *name)

    def _motor(self, motor: Motor, name: str) -> Motor:
        varied = {
            key: getattr(motor, key) * self._dice.factor(self._errors.motors, key, name)
            for key in ("lag", "dry_friction", "viscous_friction", "load_friction", "backlash")
        }
        varied["load_friction"] = min(varied["load_friction"], _MOST_FRICTION)
        return motor.replace(**varied)

    def _stop(self, strand: Strand, index: int) -> Point | Pulley | Swivel:
        stop = strand.route[index]
        drum = _drum_at(strand, index)
        # Strands that share an anchor move with it, as does the knot on a drum.
        place = (drum or stop).position
        shift = self._dice.shift(self._errors.anchors, "anchor", stop.body, place)
        shift += np.clip((self._scales[stop.body] - 1) * np.array(place), -_TAPE, _TAPE)
        changes: dict[str, Any] = {"position": stop.position + shift}
        name = strand.name, index
        last = len(strand.route) - 1
        fed = index == (0 if strand.fed_at_start else last)
        # A route on one body only leads a strand to its terms, over each of its stops.
        feeds = strand.name in self._reeled or bool(strand.terms) or isinstance(stop, Swivel)
        runs = drum is None and (0 < index < last or (fed and feeds))
        if isinstance(stop, Point) and stop.friction:
            friction = self._stated_or(stop.friction, (0.0, 0.0), "eye", *name)
            changes["friction"] = min(friction, _MOST_FRICTION)
        if stop.loss or (runs and "friction" not in changes):
            loss = self._stated_or(stop.loss, self._errors.pulley_loss, "loss", *name)
            changes["loss"] = min(loss, _MOST_FRICTION)
        return stop.replace(**changes)

    def _term(self, term: Any) -> Any:
        if isinstance(term, Spool):
            scale = self._dice.factor(self._errors.scale[1], "spool", term.coordinate)
            return term.replace(contour=scale * np.array(term.contour))
        if term.coordinate not in self._hinges:
            return term
        wider = self._dice.factor(self._errors.reel_radius, "drum", term.coordinate)
        return term.replace(factor=wider * term.factor)

    def _law(self, strand: Strand) -> Any:
        law = strand.law
        stiffer = self._dice.factor(self._errors.springs, "spring", strand.name)
        if isinstance(law, Linear):
            return law.replace(stiffness=stiffer * law.stiffness, preload=stiffer * law.preload)
        if isinstance(law, Tabulated) and law.element:
            stretch, tension = element_law(self._element(law.element, stiffer, strand.name))
            return Tabulated(stretch=stretch, tension=tension)
        if isinstance(law, Tabulated):
            return law.replace(tension=stiffer * np.array(law.tension))
        return law.replace(
            area=stiffer * np.array(law.area), passive=stiffer * np.array(law.passive)
        )

    def _element(self, element: SprungPulley, stiffer: float, name: str) -> SprungPulley:
        errors = self._errors
        dice = self._dice
        hooked = dice.shift(errors.pretension_length, "hook", name)[0]
        element = element.replace(
            spring_rate=stiffer * element.spring_rate,
            cable_stiffness=dice.factor(errors.springs, "cable", name) * element.cable_stiffness,
            extension=element.extension + hooked,
            guide=element.guide + dice.shift(errors.anchors, "guide", name)[:2],
        )
        if element.spool:
            return element.replace(spool=self._term(element.spool))
        path = np.array(element.path)
        tangents = np.gradient(path, axis=0)
        normals = tangents[:, ::-1] * [1, -1] / np.hypot(*tangents.T)[:, None]
        waves = dice.waves(errors.faces, distances(path), np.arange(2.0), "slot", name)
        return element.replace(
            path=path + waves[:, :1] * normals,
            anchor=element.anchor + dice.shift(errors.anchors, "spring's anchor", name)[:2],
        )


def _drum_at(strand: Strand, index: int) -> Pulley | None:
    """Return the drum that a stop is, or is the knot on: a pulley with the route's end on it."""
    route = strand.route
    for end, next_to in ((0, 1), (len(route) - 1, len(route) - 2)):
        knot, drum = route[end], route[next_to]
        if index in (end, next_to) and isinstance(drum, Pulley) and knot.body == drum.body:
            arm = np.cross(np.subtract(knot.position, drum.position), drum.axis)
            if np.linalg.norm(arm) < 1.1 * drum.radius:
                return drum
    return None


def _stretch(law: Any, tension: float) -> float:
    """Return the stretch [m] that gives a tension; NaN if the tension does not tell it."""
    if isinstance(law, Linear) and law.stiffness > 0:
        return (tension - law.preload) / law.stiffness
    if isinstance(law, Tabulated) and np.all(np.diff(law.tension) > 0):
        return float(np.interp(tension, law.tension, law.stretch, right=np.nan))
    return math.nan
