"""The tensions that the model predicts for actuators which are not where the setpoint has them.

The mechanism gives way until the change of the tensions is balanced. So actuators that are all late
by the same time change nothing, and one that is late alone changes much. Each call takes one Newton
step from the last call's answer, which is enough as the answer changes little in a tick.
"""

from dataclasses import dataclass

import numpy as np

from ecp_description.arrays import Array
from ecp_description.kernels.bundle import Bundle
from ecp_description.kernels.evaluate import evaluate
from ecp_description.kernels.laws import pull_in_series
from ecp_description.kernels.layout import Layout, Scratch
from ecp_description.kernels.vectors import inner

RIGID = 1e9
"""Stiffness that stands for a closure, a cam or a rigid drive [N/m, N m/rad]."""
_TETHER = 1e-3  # stiffness towards the setpoint, for motions that nothing else resists
CONTACT_RESERVE = 0.2  # of a normal force: how far past its planned limits a contact still holds

STRAND = np.dtype(
    [("reel", "i8"), ("valve", "i8")]  # its actuator, or -1
    + [(name, "f8") for name in ("radius", "build_up", "give", "most", "allowance")]
)
DRIVE = np.dtype([("axis", "i8"), ("actuator", "i8"), ("stiffness", "f8")])


@dataclass(frozen=True, eq=False)
class TensionModel(Bundle):
    """A mechanism, and the setpoint about which predictions are made."""

    layout: Layout
    out: Scratch
    strands: Array
    drives: Array
    contacts: Array  # [limit, (reactions, least)]
    normals: Array  # [limit]: which reaction is its contact's normal force
    reach: Array  # [coordinate]: farthest from the setpoint that is looked at
    q: Array  # the setpoint, as far as `reactions`
    tensions: Array
    targets: Array
    efforts: Array
    reactions: Array
    still: Array  # [coordinate]: zeros
    midway: Array  # [coordinate]: scratch space, like the next three
    system: Array  # [coordinate, (coordinate, load)]
    slopes: Array
    change: Array  # of the reactions


@dataclass(frozen=True, eq=False)
class Prediction(Bundle):
    """Where the mechanism is with its actuators at `positions`."""

    positions: Array
    shift: Array  # of the coordinates from the setpoint's
    tensions: Array  # negative where a strand is slack


@inner
def _add_spring(system: Array, row: Array, stiffness: float, force: float) -> None:
    """Add a spring that has a force along a row of a Jacobian."""
    n = len(system)
    for a in range(n):
        if row[a] != 0.0:
            system[a, n] -= row[a] * force
            for b in range(n):
                system[a, b] += row[a] * stiffness * row[b]


@inner
def _along(row: Array, shift: Array) -> float:
    total = 0.0
    for a in range(len(shift)):
        total += row[a] * shift[a]
    return total


@inner
def _solve(system: Array) -> None:
    """Turn the last column of a positive definite system into its solution."""
    n = len(system)
    for a in range(n):
        for b in range(a + 1, n):
            share = system[b, a] / system[a, a]
            for c in range(a, n + 1):
                system[b, c] -= share * system[a, c]
    for a in range(n - 1, -1, -1):
        for b in range(a + 1, n):
            system[a, n] -= system[a, b] * system[b, n]
        system[a, n] /= system[a, a]


@inner
def predict(model: TensionModel, found: Prediction) -> None:
    """Bring a prediction up to date with the setpoint and its positions."""
    out = model.out
    system = model.system
    shift = found.shift
    n = len(shift)
    for a in range(n):
        # Slopes taken midway are right to the second order.
        model.midway[a] = model.q[a] + shift[a] / 2
        for b in range(n):
            system[a, b] = _TETHER if a == b else 0.0
        system[a, n] = -_TETHER * shift[a]
    evaluate(model.layout, out, model.midway, model.still, model.still)
    for i in range(len(model.strands)):
        strand = model.strands[i]
        stretch = out.lengths[i] + _along(out.jacobian[i], shift) / 2
        stretch -= model.layout.strands[i].rest_length
        if strand.reel >= 0:
            turned = found.positions[strand.reel]
            stretch += (strand.radius + strand.build_up * turned / 2) * turned
        pressure = found.positions[strand.valve] if strand.valve >= 0 else 0.0
        tension, slope = pull_in_series(
            model.layout, i, stretch, pressure, strand.give, out.sags[i]
        )
        found.tensions[i] = tension
        model.slopes[i] = slope
        _add_spring(system, out.jacobian[i], abs(slope), tension - model.tensions[i])
    for i in range(len(out.gaps)):
        gap = out.gaps[i] + _along(out.gap_jacobian[i], shift) / 2
        _add_spring(system, out.gap_jacobian[i], RIGID, RIGID * gap)
    for i in range(len(model.drives)):
        drive = model.drives[i]
        ahead = model.q[drive.axis] + shift[drive.axis] - found.positions[drive.actuator]
        system[drive.axis, drive.axis] += drive.stiffness
        system[drive.axis, n] -= drive.stiffness * ahead + model.efforts[drive.actuator]
    _solve(system)
    for a in range(n):
        wanted = shift[a] + system[a, n]
        wanted = min(max(wanted, -model.reach[a]), model.reach[a]) if wanted == wanted else 0.0
        for i in range(len(model.strands)):
            found.tensions[i] += model.slopes[i] * out.jacobian[i, a] * (wanted - shift[a])
        shift[a] = wanted


@inner
def strain(model: TensionModel, actual: Prediction, intended: Prediction) -> float:
    """Return the largest share of a margin that the difference of two predictions uses up.

    At 1 a strand is slack or at its limit, or a contact is about to tip, slip or lift.
    """
    n = len(model.q)
    worst = 0.0
    for k in range(len(model.change)):
        model.change[k] = 0.0
    for i in range(len(model.strands)):
        strand = model.strands[i]
        planned = model.tensions[i]
        more = actual.tensions[i] - intended.tensions[i]
        room = max(strand.most - planned, 0.0) if more > 0 else planned
        worst = max(worst, abs(more) / (room + strand.allowance))
        for k in range(len(model.change)):
            model.change[k] += model.out.jacobian[i, n + k] * more
    for limit in range(len(model.contacts)):
        row = model.contacts[limit]
        room = max(_along(row, model.reactions) - row[-1], 0.0)
        room += CONTACT_RESERVE * model.reactions[model.normals[limit]]
        if room > 0.0:
            worst = max(worst, -_along(row, model.change) / room)
    return worst
