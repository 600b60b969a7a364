"""Choose the size, the coefficient and the drum from what the joint must do.

An element's shape fixes its curve up to two scales, of length and of force. For each size and
drum, the force follows from the least stiffness, and the greatest tension from the greatest
stiffness and the torque. The smallest joint whose motor is light, and whose parts pass, is taken.
"""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError, InputError
from ecp_description.formula import Formula
from ecp_description.units import ANGULAR_STIFFNESS, TORQUE
from ecp_synthesis.changes import Change, rounded
from ecp_synthesis.design import Context
from ecp_synthesis.kit.stock import bearing_for, cord_for
from ecp_synthesis.strength.checks import Check

from . import lever
from .antagonist import Antagonist
from .drives import TASK_SHARE, motor_for, pull_of
from .geometry import Element, Geometry
from .hardware import WALL
from .sizing import size_side
from .spec import Proportions, VsaSpec

LEVER = Geometry(0.2, 0.16, 0.18, 0.46, 1.2, np.radians(84.7), 4.29, 0.0, 100.0)
"""The best lever that the search finds with room in its pulleys for bearings, and for a spring."""

_SIZES = np.round(42 * 1.12 ** np.arange(16))  # [mm]
_DRUMS = (0.3, 0.36, 0.43, 0.52, 0.62, 0.75, 0.9, 1.1, 1.4)  # in sizes
_STARTS = (0.42, 0.35, 0.28, 0.22, 0.17, 0.13, 0.1)  # least deflection, in the element's greatest
_BELOW = 0.88  # share of the least stiffness asked for at which the working range begins
_ABOVE = 1.04  # the same, of the greatest stiffness and of the torque
_LEAST_STRETCH = 6.0  # at the least stiffness, or a build's errors leave a cable slack [mm]
_LONGEST_LEVER = 1.25  # deflection past which a lever stiffens too sharply to be built true
_CABLE_SIZES = 3.5  # length of a side's cable
_PULLEY_LOAD = 1.5  # on the moving pulley, in tensions
_USUAL_RATIO = 3.0  # of the stiffnesses, if none are asked for
_USUAL_GIVE = 0.2  # of the stiffest joint under its torque, if only one of the two is given [rad]
_MOTOR_WORTH = 0.25  # a motor of twice the mass is as bad as a joint 2 ** this times as large


class Demand(NamedTuple):
    """The torque [N m], and the least and greatest stiffness [N m/rad]."""

    torque: float
    softest: float
    stiffest: float


def required_torque(spec: VsaSpec) -> float:
    """Return the greatest torque that `requirements.torque` asks for [N m]."""
    try:
        formula = Formula(spec.requirements.torque or "0", ("angle",))
        torque = np.abs(formula(np.linspace(*spec.link.range, 101))).max()
    except InputError as error:
        raise InputError(f"requirements.torque: {error}") from None
    return spec.units.si(float(torque), TORQUE)


def demand_of(spec: VsaSpec) -> Demand:
    """Return all that the joint must do, with its loads as torques."""
    asked = spec.requirements
    mass = spec.link.tip_mass + (asked.payload or 0.0)
    force = (asked.force or 0.0) + mass * float(np.hypot(*spec.gravity[:2]))
    torque = required_torque(spec) + force * spec.link.length * spec.units.metres
    if asked.stiffness:
        softest, stiffest = (spec.units.si(value, ANGULAR_STIFFNESS) for value in asked.stiffness)
        return Demand(torque, softest, stiffest)
    if not torque:
        raise InputError(
            "requirements: they ask for no torque and no stiffness to size the joint by"
        )
    return Demand(torque, torque / (_USUAL_GIVE * _USUAL_RATIO), torque / _USUAL_GIVE)


def requirement_checks(spec: VsaSpec, pair: Antagonist) -> list[Check]:
    """Return what is asked against what the joint, with its motors, really gives."""
    checks = []
    if spec.requirements.stiffness:
        _, softest, stiffest = demand_of(spec)
        least, greatest = pair.stiffness_range()
        checks.append(Check("least stiffness", least, softest, "N m/rad"))
        checks.append(Check("greatest stiffness", greatest, stiffest, "N m/rad", least=True))
    if torque := required_torque(spec):
        checks.append(
            Check("torque about the hinge", pair.greatest_torque, torque, "N m", least=True)
        )
    return checks


class _Trial(NamedTuple):
    """A joint's scales, in mm and N."""

    cost: float
    size: float
    drum: float
    force: float
    tension: tuple[float, float]
    cable_stiffness: float


def completed(spec: VsaSpec, context: Context) -> Iterator[VsaSpec]:
    """Yield specs with nothing left out that meet the requirements, the best first.

    Raises:
        InfeasibleError: The element's curve cannot span the range of stiffness.
    """
    demand = demand_of(spec)
    element, reach = _reference(spec, context)
    sizes = [spec.mm(spec.size)] if spec.size else _SIZES
    length = spec.mm(spec.link.length)
    trials = []
    for size, share, start in product(sizes, _DRUMS, _STARTS):
        drum = spec.mm(spec.link.drum_radius or None, round(share * size))
        if drum < length and (trial := _trial(spec, demand, element, reach, size, drum, start)):
            trials.append(trial)
    if not trials:
        raise _out_of_reach(spec, demand)
    best = {(trial.size, trial.drum): trial for trial in sorted(trials, reverse=True)}
    for trial in sorted(best.values()):
        yield _filled(spec, element.geometry, trial)


def _reference(spec: VsaSpec, context: Context) -> tuple[Element, tuple[float, float]]:
    """Return the element's shape, and the deflections between which it may be used."""
    if spec.element == "lever" and not spec.geometry.model_fields_set:
        return lever.lever(LEVER, 400), (0.0, _LONGEST_LEVER)
    mm = spec.mm(1.0)
    nominal = spec.replace(
        size=60 / mm,
        coefficient=0.02 * mm**2,
        springs=None,
        link=spec.link.replace(drum_radius=20 / mm, length=100 / mm),
        cable={"diameter": 0.5 / mm, "stiffness": 120 * mm},
    )
    side = size_side(nominal, context)
    return side.element, (float(side.element.curve()[0][0]), side.working[1])


def _trial(
    spec: VsaSpec,
    demand: Demand,
    element: Element,
    reach: tuple[float, float],
    size: float,
    drum: float,
    start: float,
) -> _Trial | None:
    """Return the joint of a size and a drum that is softest at a share `start` of its travel."""
    tension = element.curve()[1]
    low = reach[0] + start * (reach[1] - reach[0])
    if size * (low - reach[0]) < _LEAST_STRETCH:
        return None
    rate = element.geometry.cable_rate
    cable = spec.cable.stiffness / spec.mm(1.0) if spec.cable.stiffness else 0.0
    # The cable is chosen for the tension, and its own stretch changes the curve a little.
    for _ in range(3):
        x: Array = element.drawn + tension / rate
        slope = np.maximum.accumulate(np.gradient(tension, x))
        force = _BELOW * 1e3 * demand.softest * size / (2 * drum**2 * np.interp(low, x, slope))
        stiffest = (
            slope[np.searchsorted(x, low)] * _ABOVE * demand.stiffest / demand.softest / _BELOW
        )
        least = force * float(np.interp(low, x, tension))
        needed = force * float(np.interp(stiffest, slope, tension))
        needed = max(needed, least + _ABOVE * 1e3 * demand.torque / drum)
        cord = cord_for(needed / TASK_SHARE)
        stiffness = cable or cord.rigidity / (_CABLE_SIZES * size)
        rate = stiffness * size / force if spec.element == "lever" else rate
    end = force * float(np.interp(reach[1], x, tension))
    if needed > end or stiffest > slope[-1]:
        return None
    reel = 1e-3 * size * element.geometry.motor_radius
    motor = motor_for(spec, needed, reel, 1e-3 * drum)
    held = pull_of(motor, motor.rated_torque, reel)
    greatest = min(needed / TASK_SHARE, end)
    # A joint that its motor cannot hold, or with no tension in reserve, comes after all others.
    penalty = max(needed / max(held, 1e-9), 1.0) ** 2 * (1 if held >= needed else 10)
    penalty *= needed / TASK_SHARE / greatest
    # A pulley with no room for a ball bearing would blur the stiffness with its friction.
    bearing = bearing_for(_PULLEY_LOAD * greatest)
    if bearing.outer / 2 + WALL + cord.diameter / 2 > size * element.geometry.pulley_radius:
        penalty *= 3
    cost = (size + drum) * max(motor.mass, 0.01) ** _MOTOR_WORTH * penalty * (1 - 0.2 * start)
    if spec.requirements.size:
        cost = (size + drum) * penalty
    return _Trial(cost, size, drum, float(force), (least, greatest), stiffness)


def _filled(spec: VsaSpec, geometry: Geometry, trial: _Trial) -> VsaSpec:
    mm = spec.mm(1.0)
    proportions = spec.geometry
    if spec.element != "spool":
        values = {key: value for key, value in geometry._asdict().items() if key != "cable_rate"}
        values["start_angle"] /= spec.units.radians
        values["anchor_offset"] /= spec.units.radians
        if spec.element == "lever":
            del values["anchor_offset"]
        proportions = Proportions(**(spec.geometry.model_dump(exclude_unset=True) | values))
    cable = spec.cable.replace(
        diameter=spec.cable.diameter or cord_for(trial.tension[1]).diameter / mm,
        stiffness=trial.cable_stiffness * mm,
        tension=spec.cable.tension or trial.tension,
    )
    return spec.replace(
        size=trial.size / mm,
        coefficient=trial.force / (trial.size / mm) ** 2,
        geometry=proportions,
        cable=cable,
        link=spec.link.replace(drum_radius=trial.drum / mm),
    )


def _out_of_reach(spec: VsaSpec, demand: Demand) -> InfeasibleError:
    changes: list[Change] = []
    if asked := spec.requirements.stiffness:
        changes += [
            {"requirements.stiffness": [rounded(factor * asked[0]), asked[1]]}
            for factor in (1.3, 2.0, 4.0, 8.0)
            if factor * asked[0] < asked[1]
        ]
    return InfeasibleError(
        f"no {spec.element} of any size tried goes from {demand.softest:.3g} to "
        f"{demand.stiffest:.3g} N m/rad and also gives {demand.torque:.3g} N m",
        changes=changes,
    )
