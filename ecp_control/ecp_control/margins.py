"""The limits of a tension distribution beyond bounds, and the margins that objectives widen."""

from typing import NamedTuple

import numpy as np

from ecp_description.arrays import Array
from ecp_description.contacts import contact_limits, end_loads, rolling_joints, sphere_cams
from ecp_description.model import Drive, Mechanism

_RESERVED = 0.8  # of a strand's greatest tension, for its reserves below and above together
_LEAST_ABOVE = 0.25  # of its reserve
_CLEARANCE = 0.02  # of the largest force at rest
_TOP_CLEARANCE = 0.1  # of a strand's range of tension


class Margins(NamedTuple):
    """Asks for `rows @ (reactions, tensions, gap forces) >= least + level * weights` [N]."""

    rows: Array
    least: Array
    weights: Array

    def table(self) -> Array:
        """Return the rows of `Setup.limits`."""
        return np.column_stack([self.rows, -self.weights, self.least])


def hard_limits(mechanism: Mechanism, rows: Array, least: Array) -> Margins:
    """Return limits that must be kept, from rows over the reactions and perhaps the tensions."""
    rest = len(_forces(mechanism)) - rows.shape[1]
    return Margins(np.pad(rows, ((0, 0), (0, rest))), least, np.zeros(len(rows)))


def reserves(mechanism: Mechanism) -> Margins:
    """Return the model's reserves, each as its weight: a level of one keeps them all."""
    cams = sphere_cams(mechanism)
    ends = hard_limits(mechanism, end_loads(mechanism), np.zeros(0)).rows
    on_ends = np.repeat([joint.reserve for joint in rolling_joints(mechanism).values()], 2)
    return _joined(
        Margins(ends, np.zeros(len(ends)), on_ends),
        Margins(_spheres(mechanism), np.zeros(len(cams)), np.array([cam.reserve for cam in cams])),
        _tension_reserves(mechanism),
    )


def contact_margins(mechanism: Mechanism) -> Margins:
    """Return the distance to each limit of each contact; empty if there is no contact.

    Where the model has reserves, the tensions keep margins in proportion to theirs.
    """
    cams = sphere_cams(mechanism)
    rolling = hard_limits(mechanism, *contact_limits(mechanism)[:2])
    seated = np.array([cam.min_force for cam in cams])
    stated = [joint.reserve for joint in rolling_joints(mechanism).values()]
    stated += [cam.reserve for cam in cams]
    tensions = _tension_reserves(mechanism)
    return _joined(
        rolling._replace(weights=np.ones(len(rolling.rows))),
        Margins(_spheres(mechanism), seated, np.ones(len(cams))),
        tensions._replace(weights=tensions.weights / (max(stated, default=0.0) or np.inf)),
    )


def with_clearances(mechanism: Mechanism, kept: Margins, bounds: Array, size: float) -> Margins:
    """Return margins with a little more, on every limit of a contact or of an actuated strand.

    Args:
        bounds: The least and the greatest tension of each strand [N].
        size: Of the largest force at rest [N].
    """
    low, high = bounds
    pulled = [each.strand for each in mechanism.actuators if not isinstance(each, Drive)]
    room = np.where([strand.name in pulled for strand in mechanism.strands], high - low, 0.0)
    top = _TOP_CLEARANCE * np.where(np.isfinite(room), room, 0.0)
    clearance = _CLEARANCE * size
    rolling = hard_limits(mechanism, *contact_limits(mechanism)[:2])
    seated = np.array([cam.min_force for cam in sphere_cams(mechanism)])
    return _joined(
        kept,
        Margins(_strands(mechanism), low, np.minimum(clearance, _TOP_CLEARANCE * room)),
        Margins(-_strands(mechanism), -high, top),
        rolling._replace(weights=np.full(len(rolling.rows), clearance)),
        Margins(_spheres(mechanism), seated, np.full(len(seated), clearance)),
    )


def greatest_tensions(mechanism: Mechanism) -> Array:
    """Return the most that each strand and its actuator can bear [N]."""
    greatest = {strand.name: strand.tension[1] for strand in mechanism.strands}
    for actuator in mechanism.actuators:
        if not isinstance(actuator, Drive) and actuator.max_effort:
            most = actuator.max_effort / getattr(actuator, "radius", 1.0)
            greatest[actuator.strand] = min(greatest[actuator.strand], most)
    return np.array(list(greatest.values()))


def _forces(mechanism: Mechanism) -> Array:
    """Return a unit row for each reaction, tension and gap force."""
    gaps = 3 * len(mechanism.closures) + len(sphere_cams(mechanism))
    return np.eye(6 * len(rolling_joints(mechanism)) + len(mechanism.strands) + gaps)


def _spheres(mechanism: Mechanism) -> Array:
    forces = _forces(mechanism)
    return forces[len(forces) - len(sphere_cams(mechanism)) :]


def _strands(mechanism: Mechanism) -> Array:
    return _forces(mechanism)[6 * len(rolling_joints(mechanism)) :][: len(mechanism.strands)]


def _tension_reserves(mechanism: Mechanism) -> Margins:
    strands = mechanism.strands
    rows = _strands(mechanism)
    # A tension that is held at one value has no room, and would leave the others none.
    weights = np.array([strand.reserve * (np.ptp(strand.tension) > 0) for strand in strands])
    greatest = greatest_tensions(mechanism)
    # Two reserves that fill the range would have a plan jerk other strands for the last of either.
    # The upper one yields, since the greatest tension has a safety factor and slack has none.
    above = np.clip(_RESERVED * greatest - weights, _LEAST_ABOVE * weights, weights)
    return _joined(
        Margins(rows, np.zeros(len(rows)), weights),
        Margins(-rows, -greatest, above),
    )


def _joined(*parts: Margins) -> Margins:
    """Stack margins, leaving out those of no weight."""
    rows, least, weights = (np.concatenate(column) for column in zip(*parts, strict=True))
    return Margins(rows[weights > 0], least[weights > 0], weights[weights > 0])
