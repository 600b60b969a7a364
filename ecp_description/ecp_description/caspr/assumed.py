"""Choose what CASPR leaves out of a cable, so that the robot can be simulated and stays taut."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.linalg import eigh

from ecp_description.arrays import Array
from ecp_description.kinematics import Kinematics
from ecp_description.model import Linear, Mechanism, Reel, Tabulated
from ecp_description.notices import warn

DAMPING_TIME = 1e-3
"""Damping over stiffness [s], unless that would overdamp the fastest mode."""

_FASTEST = 1e4  # [rad/s] of a made-up elasticity, so that a simulation takes steps of 0.05 ms
_TOO_FAST = 5e4  # [rad/s]; a simulation refuses twice this, and other poses may be stiffer
_SOFTEST = 0.01  # share of the usual elasticity below which a cable is no longer like a cable
_SHARE_OF_WEIGHT = 0.1
_REEL_ERROR = 5e-3  # [rad]; a servo's steps, and its ripple between commands
_SHARE_OF_RANGE = 0.25


def _stiffnesses(mechanism: Mechanism) -> Array:
    """The steepest slope of each strand's law [N/m]."""
    slopes = []
    for strand in mechanism.strands:
        if isinstance(strand.law, Tabulated):
            slopes.append((np.diff(strand.law.tension) / np.diff(strand.law.stretch)).max())
        else:
            slopes.append(strand.law.stiffness if isinstance(strand.law, Linear) else 0.0)
    return np.array(slopes)


def _fastest_mode(mechanism: Mechanism, stiffnesses: Array) -> float:
    """The highest natural frequency at home [rad/s]; infinite if a strand moves no mass."""
    kinematics = Kinematics(mechanism)
    jacobian = kinematics.at(mechanism.home).jacobian
    mass = kinematics.mass_matrix(mechanism.home)
    mass = mass + (1e-14 * np.trace(mass) + 1e-30) * np.eye(len(mass))
    try:
        squares = eigh(jacobian.T * stiffnesses @ jacobian, mass, eigvals_only=True)
    except (np.linalg.LinAlgError, ValueError):
        return math.inf
    return math.sqrt(max(squares.max(initial=0.0), 0.0))


def softened(mechanism: Mechanism, made_up: Sequence[bool], notes: list[str]) -> Mechanism:
    """Lower the `made_up` stiffnesses, and the damping, until the fastest mode can be simulated."""
    if not mechanism.strands or not mechanism.coordinates:
        return mechanism
    stiffnesses = _stiffnesses(mechanism)
    own = _fastest_mode(mechanism, stiffnesses * made_up)
    share = max((_FASTEST / own) ** 2, _SOFTEST) if own > _FASTEST else 1.0
    fastest = _fastest_mode(mechanism, stiffnesses * np.where(made_up, share, 1.0))
    if fastest > _TOO_FAST:
        warn(
            f"{mechanism.name} vibrates too fast on its cables to be simulated; give every link "
            "its mass and inertia, or make ideal cables softer with --rigidity"
        )
        if own * math.sqrt(share) > _TOO_FAST:
            return mechanism  # Softer cables would not be enough, and only spoil its statics.
    if share < 1:
        notes.append(f"The made-up elasticity is {share:.2g} of the usual, so as to be simulated.")
    damped = min(1.0, 2 / (DAMPING_TIME * max(fastest, 1e-9)))  # At most critically.
    strands = []
    for strand, stiffness, soften in zip(mechanism.strands, stiffnesses, made_up, strict=True):
        law = Linear(stiffness=stiffness * share) if soften else strand.law
        damping = strand.damping * damped * (share if soften else 1.0)
        strands.append(strand.replace(law=law, damping=damping))
    return mechanism.replace(strands=strands)


def pretensioned(mechanism: Mechanism) -> Mechanism:
    """Give each reeled cable a reserve of tension, since a `force_min` of zero leaves it slack.

    The reserve is a share of the robot's weight, or what a small error of the reel takes away.
    """
    weight = math.hypot(*mechanism.gravity) * sum(body.mass for body in mechanism.bodies)
    radii = {reel.strand: reel.radius for reel in mechanism.actuators if isinstance(reel, Reel)}
    strands = []
    for strand, stiffness in zip(mechanism.strands, _stiffnesses(mechanism), strict=True):
        reserve = 0.0
        if strand.name in radii:
            wanted = max(_SHARE_OF_WEIGHT * weight, stiffness * radii[strand.name] * _REEL_ERROR)
            reserve = min(wanted, _SHARE_OF_RANGE * strand.tension[1])
        strands.append(strand.replace(reserve=float(f"{reserve:.2g}")))
    return mechanism.replace(strands=strands)
