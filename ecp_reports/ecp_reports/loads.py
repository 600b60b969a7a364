"""What a design's task and requirements ask of it, and the force that it bears at its tool."""

import numpy as np
from trimesh.creation import icosphere

from ecp_control.distribution import Distribution, Distributor
from ecp_description.arrays import Array
from ecp_description.kinematics import Kinematics
from ecp_description.model import Mechanism
from ecp_synthesis.kit.space import spread
from ecp_synthesis.kit.use import Use

from .motion import Motion

POSES = 9
"""At which requirements and clearances are checked, spread over the range."""
_DIRECTIONS = np.array(icosphere(1).vertices)
_BETWEEN = 0.934  # The hull of those 42 directions holds a ball of this radius.
_GREATEST = 1e5  # N; where the search for a limit ends
_LEAST = 1e-3


def measure_use(
    mechanism: Mechanism, motion: Motion, states: Array | None, payload: float, force: float
) -> Use:
    """Return the most that a motion asks, and a force [N] at the tool with a payload [kg].

    Args:
        states: Rows of q that cover the range, if the motion does not.
    """
    covered = motion.q if states is None else np.vstack([motion.q, states])
    poses = spread(np.vstack([mechanism.home, covered]), POSES)
    if (plan := motion.plan) is None:
        kinematics = Kinematics(mechanism)
        tensions = np.array([_pulls(kinematics, q) for q in poses])
        still = np.zeros(len(mechanism.actuators))
        use = Use(poses, tensions.max(axis=0), tensions[0], still, still)
        return _held_at_rest(mechanism, use) if mechanism.actuators else use
    resting = Distributor(mechanism, "reserve").solve(mechanism.home)
    held: list[Distribution] = []
    if payload or force or states is not None:
        pushes = _wrenches(force) if force else np.zeros((1, 6))
        for mass in {0.0, payload}:
            distributor = Distributor(mechanism.with_payload(mass))
            held += [distributor.solve(q, wrench=push) for q in poses for push in pushes]
    held = [each for each in held if each.feasible]
    return Use(
        states=poses,
        tensions=np.vstack([plan.tensions, *(each.tensions for each in held)]).max(axis=0),
        home_tensions=resting.tensions if resting.feasible else plan.tensions[0],
        efforts=np.abs(np.vstack([plan.efforts, *(each.efforts for each in held)])).max(axis=0),
        speeds=np.abs(np.gradient(plan.targets, plan.time, axis=0)).max(axis=0),
        force=force,
    )


def _held_at_rest(mechanism: Mechanism, use: Use) -> Use:
    """Return the use of a driven design that has no task: it only holds its poses."""
    distributor = Distributor(mechanism)
    held = [each for each in map(distributor.solve, use.states) if each.feasible]
    if not held:
        return use
    return use._replace(
        tensions=np.max([each.tensions for each in held], axis=0),
        home_tensions=held[0].tensions,
        efforts=np.abs([each.efforts for each in held]).max(axis=0),
    )


def force_borne(mechanism: Mechanism, poses: Array) -> tuple[float, str]:
    """Return the force [N] that the tool bears at rest in any direction, and what limits it."""
    distributor = Distributor(mechanism)
    borne = _GREATEST
    limit = ""
    for q in poses:
        for push in _wrenches(1.0):
            if (found := distributor.solve(q, wrench=borne * push)).feasible:
                continue
            low = _LEAST
            while borne > 1.01 * low:
                middle = float(np.sqrt(low * borne))
                if (tried := distributor.solve(q, wrench=middle * push)).feasible:
                    low = middle
                else:
                    borne = middle
                    found = tried
            borne = low
            limit = " and ".join(found.binding)
            if borne <= _LEAST:
                return 0.0, limit
    return borne, limit


def payload_borne(mechanism: Mechanism, poses: Array, wanted: float) -> float:
    """Return the payload [kg] that is held at rest at every pose, up to four times `wanted`."""
    distributor = Distributor(mechanism)
    weight = np.r_[mechanism.gravity, 0, 0, 0]

    def holds(mass: float) -> bool:
        return all(distributor.solve(q, wrench=mass * weight).feasible for q in poses)

    low, high = (wanted, 4 * wanted) if holds(wanted) else (0.0, wanted)
    for _ in range(8):
        middle = (low + high) / 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low


def _wrenches(force: float) -> Array:
    """Return forces whose hull holds every force of that size."""
    return force / _BETWEEN * np.hstack([_DIRECTIONS, 0 * _DIRECTIONS])


def _pulls(kinematics: Kinematics, q: Array) -> list[float]:
    strands = zip(kinematics.mechanism.strands, kinematics.at(q).lengths, strict=True)
    return [
        kinematics.tension(index, length - strand.rest_length)[0]
        for index, (strand, length) in enumerate(strands)
    ]
