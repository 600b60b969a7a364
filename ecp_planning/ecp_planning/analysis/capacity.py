"""How much more load a pose can bear within every limit: a linear programme."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from ecp_description.arrays import Array
from ecp_description.contacts import contact_limits
from ecp_description.errors import RunError
from ecp_description.model import Cam, Drive, Pressure, Reel

from .local import Local

ENDLESS = 1e7
"""Loads are sought up to this size; one that reaches it has no limit."""


class Extreme(NamedTuple):
    """The multiples of the loads at the edge of what can be borne, and the limits met there."""

    amounts: Array
    binding: tuple[str, ...]


class Capacity:
    """The multiples of some `loads` under which the commanded coordinates can be kept.

    The unknowns are the tensions, the gap forces, the drives' efforts, a small step in the other
    coordinates, and the multiples. Columns of `loads` are generalised forces from outside.
    """

    def __init__(self, local: Local, loads: Array) -> None:
        at = local.at
        (m, n) = local.jacobian.shape
        others = local.dependent
        drives = local.drives[local.drives.any(axis=1)]
        self._names, limits = _limits(local)
        forces = len(limits)
        self._count = loads.shape[1]
        step = 1 / max(np.abs(local.slopes[local.passive]).max(initial=0), 1.0)
        balance = np.zeros((len(at.load), forces + len(others) + self._count))
        balance[:, : m + len(at.gaps)] = np.vstack([at.jacobian, -at.gap_jacobian]).T
        balance[:n, forces - len(drives) : forces] = -drives.T
        balance[:, -self._count :] = -loads
        constraints = np.zeros((len(at.gaps), balance.shape[1]))
        laws = np.eye(m, balance.shape[1])
        if others:
            steps = slice(forces, -self._count)
            balance[:n, steps] = step * local.geometric[:, others]
            constraints[:, steps] = local.constraints[:, others]
            laws[:, steps] = -step * local.slopes[:, None] * local.jacobian[:, others]
        load = at.load - local.wrench @ at.tool_jacobian
        rows, least, self._contact_names = contact_limits(local.mechanism)
        self._programme = {
            "A_eq": np.vstack([balance[:n], _independent(constraints), laws[local.passive]]),
            "b_eq": np.r_[
                -load[:n], np.zeros(len(_independent(constraints))), local.pulls[local.passive]
            ],
            "A_ub": -rows @ balance[n:],
            "b_ub": rows @ load[n:] - least,
            "bounds": limits + [(None, None)] * len(others) + [(-ENDLESS, ENDLESS)] * self._count,
        }

    def furthest(self, direction: Array) -> Extreme | None:
        """Return the multiples that reach furthest along `direction`; None if there are none."""
        cost = np.r_[np.zeros(len(self._programme["bounds"]) - self._count), -direction]
        found = linprog(cost, **self._programme)
        if found.status == 2:
            return None
        if found.status:
            raise RunError(f"the linear programme for the loads failed: {found.message}")
        prices = [
            *((p, f"least {k}") for p, k in zip(found.lower.marginals, self._names, strict=False)),
            *(
                (p, f"greatest {k}")
                for p, k in zip(found.upper.marginals, self._names, strict=False)
            ),
            *zip(found.ineqlin.marginals, self._contact_names, strict=True),
        ]
        binding = dict.fromkeys(name for price, name in prices if abs(price) > 1e-9)
        return Extreme(found.x[-self._count :], tuple(binding))


def _independent(rows: Array) -> Array:
    if not rows.size:
        return rows
    _, sizes, directions = np.linalg.svd(rows, full_matrices=False)
    return directions[sizes > 1e-7 * sizes[0]]


def _limits(local: Local) -> tuple[list[str], list[tuple[float, float]]]:
    """Return the name and the range of each tension, gap force and drive's effort."""
    mechanism = local.mechanism
    tension = local.statics.kinematics.tension
    pulled = {a.strand: a for a in mechanism.actuators if not isinstance(a, Drive)}
    found = []
    for i, strand in enumerate(mechanism.strands):
        ranges = [strand.tension]
        actuator = pulled.get(strand.name)
        if isinstance(actuator, Reel):
            ranges.append((0, (actuator.max_effort or np.inf) / local.winds[i].sum()))
            if strand.stretch:
                ranges.append((tension(i, strand.stretch[0])[0], tension(i, strand.stretch[1])[0]))
        elif isinstance(actuator, Pressure):
            low, high = (tension(i, local.stretches[i], p)[0] for p in actuator.limits)
            ranges += [(low, high), (0, actuator.max_effort or np.inf)]
        lows, highs = zip(*ranges, strict=True)
        found.append((f"tension of {strand.name}", (max(lows), min(highs))))
    found += [(f"force in {c.name}", (-np.inf, np.inf)) for c in mechanism.closures for _ in "xyz"]
    for body in mechanism.bodies:
        if isinstance(cam := body.joint, Cam):
            found += [(f"cam force of {body.name}", (cam.min_force, np.inf))] * len(cam.followers)
    for drive in mechanism.actuators:
        if isinstance(drive, Drive):
            most = drive.max_effort or np.inf
            found.append((f"effort of {drive.name}", (-most, most)))
    return [name for name, _ in found], [limits for _, limits in found]
