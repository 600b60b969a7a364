"""How far to move a coordinate when the user does not say."""

from collections.abc import Sequence

from ecp_description.errors import InfeasibleError, InputError
from ecp_description.model import Cam, Mechanism
from ecp_description.statics import Statics

from .stand import released

_NUDGE = 0.05  # of its range, by which a coordinate that actuators hold is moved
_FIRST, _FARTHEST = 1e-3, 1.0  # of the search for a cam's rim [m or rad]


def default_span(
    mechanism: Mechanism, hands: Sequence[str], targets: dict[str, float]
) -> tuple[float, float]:
    """Return the range of the first hand's coordinate.

    That is its limits; or 5% of them each way, where actuators hold it through strands; or,
    without limits, from one rim of a cam to the other.
    """
    name = hands[0]
    coordinate = mechanism.coordinates[mechanism.coordinate_names.index(name)]
    if coordinate.limits is None:
        if not any(isinstance(body.joint, Cam) for body in mechanism.bodies):
            raise InputError(f"the coordinate {name} has no limits; give --range")
        statics = Statics(released(mechanism, hands))
        held = [targets[actuator.name] for actuator in statics.mechanism.actuators]
        return _rim(statics, held, hands, -1), _rim(statics, held, hands, 1)
    low, high = coordinate.limits
    if mechanism.actuators and mechanism.strands and name in mechanism.commanded_names:
        reach = _NUDGE * (high - low)
        return max(low, coordinate.home - reach), min(high, coordinate.home + reach)
    return low, high


def _rim(statics: Statics, targets: list[float], hands: Sequence[str], way: int) -> float:
    """Return the last value of a coordinate at which every sphere presses on its cam."""
    mechanism = statics.mechanism
    column = mechanism.coordinate_names.index(hands[0])
    q = mechanism.home
    step = way * _FIRST
    growth = 1.3
    while abs(step) > 1e-3 * _FIRST and abs(q[column] - mechanism.home[column]) < _FARTHEST:
        guess = q.copy()
        guess[column] += step
        try:
            balance = statics.settle(targets, guess, hold=hands)
            seats = statics.kinematics.at(balance.q).seats
            pressed = balance.gap_forces[-len(seats) :].min() > 0
            seated = pressed and seats.min() > -1e-6 and seats.max() < 1 + 1e-6
        except InfeasibleError:
            seated = False
        q, growth = (balance.q, growth) if seated else (q, 0.5)
        step *= growth
    return float(q[column])
