"""Read a plan between its samples."""

from dataclasses import dataclass

from ecp_description.arrays import Array
from ecp_description.kernels.bundle import Bundle
from ecp_description.kernels.vectors import leaf

from .setup import QD, QDD, Q, Work


@dataclass(frozen=True, eq=False)
class PlanSamples(Bundle):
    """A plan as the kernels read it; a row for each sample."""

    time: Array
    states: Array  # [sample, (q, qd, qdd), coordinate]
    tensions: Array
    leads: Array  # added to the actuators' targets, against their lag


@leaf
def load_sample(
    plan: PlanSamples, work: Work, time: float, pace: float, pace_rate: float, lead_pace: float
) -> None:
    """Write the state, the reference tensions and the leads at a time, or at the nearer end.

    Args:
        pace: Seconds of the plan that pass in a second; `pace_rate` is its rate [1/s].
        lead_pace: The pace for which the leads are meant.
    """
    a = 0
    b = len(plan.time) - 1
    while b - a > 1:
        middle = (a + b) // 2
        a, b = (middle, b) if plan.time[middle] <= time else (a, middle)
    span = plan.time[b] - plan.time[a]
    s = min(max((time - plan.time[a]) / span, 0.0), 1.0)
    r = 1.0 - s
    before = plan.states[a]
    after = plan.states[b]
    for j in range(before.shape[1]):
        for order in range(3):
            work.state[order, j] = r * before[order, j] + s * after[order, j]
        # The cubic through both samples' positions and rates.
        chord = after[Q, j] - before[Q, j]
        bow = r * (span * before[QD, j] - chord) - s * (span * after[QD, j] - chord)
        work.state[Q, j] += r * s * bow
        work.state[QDD, j] = work.state[QDD, j] * pace**2 + work.state[QD, j] * pace_rate
        work.state[QD, j] *= pace
    for i in range(len(work.reference)):
        work.reference[i] = r * plan.tensions[a, i] + s * plan.tensions[b, i]
    for i in range(len(work.lead)):
        work.lead[i] = lead_pace * (r * plan.leads[a, i] + s * plan.leads[b, i])
