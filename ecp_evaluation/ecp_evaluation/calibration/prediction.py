"""What a mechanism would have done with a rig's actuator readings, and how that would change."""

from dataclasses import dataclass

import numpy as np

from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError
from ecp_description.model import Drive, Mechanism
from ecp_description.statics import Balance, Statics

from .parameters import Parameter, changed
from .samples import Samples

_NUDGE = 1e-4  # of a parameter's doubt


@dataclass(frozen=True)
class Prediction:
    """For each sample: the balance, the tool's pose, and the efforts on strands."""

    balances: list[Balance]
    tools: Array
    efforts: Array


def predict(mechanism: Mechanism, samples: Samples, near: Prediction | None = None) -> Prediction:
    """Settle the mechanism at each sample, from an earlier prediction or from the sample before."""
    statics = Statics(mechanism)
    balances = list[Balance]()
    for i, (targets, inertia) in enumerate(zip(samples.targets, samples.inertia, strict=True)):
        guess = near.balances[i].q if near else balances[-1].q if balances else None
        try:
            balances.append(statics.settle(targets, guess, force=-inertia))
        except InfeasibleError as error:
            raise InfeasibleError(
                f"at {samples.time[i]:.2f} s the model has {error}; check the actuators' zeros"
            ) from None
    tools = np.array([statics.kinematics.at(balance.q).tool for balance in balances])
    return Prediction(balances, tools, np.array([balance.efforts for balance in balances]))


def sensitivities(
    mechanism: Mechanism, parameters: list[Parameter], prediction: Prediction
) -> Array:
    """Return [sample, output, parameter], for one doubt of each parameter.

    The outputs are the tool's shift and turn, then each strand actuator's effort.
    """
    statics = Statics(mechanism)
    n = len(mechanism.coordinates)
    others = [Statics(changed(mechanism, [p], np.array([_NUDGE * p.doubt]))) for p in parameters]
    names = [strand.name for strand in mechanism.strands]
    arms = np.zeros((len(mechanism.actuators), len(names)))
    for row, actuator in zip(arms, mechanism.actuators, strict=True):
        if not isinstance(actuator, Drive):
            row[names.index(actuator.strand)] = getattr(actuator, "radius", 1.0)
    driven = [a.coordinate for a in mechanism.actuators if isinstance(a, Drive) and not a.stiffness]
    undriven = np.array([name not in driven for name in mechanism.coordinate_names])
    tables = []
    for balance in prediction.balances:
        base = _state(statics, balance)
        tool, force, gaps, tensions = (
            (np.array(values) - value).T / _NUDGE
            for values, value in zip(
                zip(*(_state(o, balance) for o in others), strict=True), base, strict=True
            )
        )
        at = statics.kinematics.at(balance.q)
        # First close the gaps that the change opened, then let the unbalanced force act.
        closing = np.zeros((n, len(parameters)))
        if len(gaps):
            closing = -np.linalg.pinv(at.gap_jacobian[:, :n] * undriven, rcond=1e-7) @ gaps
        dq = closing - statics.compliance(balance) @ (force + statics.stiffness(balance) @ closing)
        slopes = statics.pulls(at, balance.targets)[1] * (balance.tensions > 0)
        pulled = tensions + slopes[:, None] * (at.jacobian[:, :n] @ dq)
        x, y, z, w = at.tool[3:]
        turned = 2 * np.array([[w, -z, y, -x], [z, w, -x, -y], [-y, x, w, -z]]) @ tool[3:]
        moved = np.vstack([tool[:3], turned]) + at.tool_jacobian[:, :n] @ dq
        tables.append(np.vstack([moved, arms @ pulled]))
    return np.array(tables)


def _state(statics: Statics, balance: Balance) -> tuple[Array, Array, Array, Array]:
    at = statics.kinematics.at(balance.q)
    tensions = statics.pulls(at, balance.targets)[0] * (balance.tensions > 0)
    force = at.load + tensions @ at.jacobian - balance.gap_forces @ at.gap_jacobian
    return at.tool, force[: statics.size], at.gaps, tensions
