"""Read a plan between its samples."""

from dataclasses import dataclass

from ecp_description.arrays import Array
from ecp_description.kernels.bundle import Bundle
from ecp_description.kernels.vectors import leaf

from .setup import Work


@dataclass(frozen=True, eq=False)
class Course(Bundle):
    """A plan as the kernels read it; a row for each sample."""

    time: Array
    states: Array  # [sample, (q, qd, qdd), coordinate]
    tensions: Array
    leads: Array


@leaf
def load_sample(course: Course, work: Work, time: float) -> None:
    """Write the state, the reference tensions and the leads at a time, or at the nearer end."""
    a, b = 0, len(course.time) - 1
    while b - a > 1:
        middle = (a + b) // 2
        a, b = (middle, b) if course.time[middle] <= time else (a, middle)
    span = course.time[b] - course.time[a]
    s = min(max((time - course.time[a]) / span, 0.0), 1.0)
    r, before, after = 1.0 - s, course.states[a], course.states[b]
    for j in range(before.shape[1]):
        for order in range(3):
            work.state[order, j] = r * before[order, j] + s * after[order, j]
        # The cubic through both samples' positions and rates.
        chord = after[0, j] - before[0, j]
        bow = r * (span * before[1, j] - chord) - s * (span * after[1, j] - chord)
        work.state[0, j] += r * s * bow
    for i in range(len(work.reference)):
        work.reference[i] = r * course.tensions[a, i] + s * course.tensions[b, i]
    for i in range(len(work.lead)):
        work.lead[i] = r * course.leads[a, i] + s * course.leads[b, i]
