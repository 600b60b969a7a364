"""Poses all over a mechanism's workspace, as designed: where searches start."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ecp_control.distribution import Distributor
from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError
from ecp_description.model import BASE, Mechanism

_POSES = 300
_FREE_TURN = 0.5  # how far a coordinate without limits is taken to turn [rad]


@dataclass(frozen=True)
class Atlas:
    """A row for each pose at which the mechanism can rest; `points` are the tool's [m]."""

    q: Array
    points: Array
    lengths: Array
    tensions: Array
    targets: Array

    def near_points(self, points: Array) -> Array:
        """Return the row whose tool is nearest to each point."""
        return np.asarray(KDTree(self.points).query(points)[1])

    def near_targets(self, targets: Array) -> Array:
        """Return the row whose actuators stand nearest to each row of positions."""
        scales = np.maximum(np.ptp(self.targets, axis=0), 1e-9)
        return np.asarray(KDTree(self.targets / scales).query(targets / scales)[1])


def commanded_range(mechanism: Mechanism) -> Array:
    """Return the least and the greatest of each commanded coordinate, as two rows."""
    anchors = [stop.position for s in mechanism.strands for stop in s.route if stop.body == BASE]
    size = np.ptp(anchors, axis=0).max() / 2 if len(anchors) > 1 else 0.1
    kinds = {step.coordinate: step.kind for b in mechanism.bodies for step in b.joint.steps()}
    coordinates = {coordinate.name: coordinate for coordinate in mechanism.coordinates}
    bounds = []
    for name in mechanism.commanded_names:
        reach = size if kinds[name] == "slide" else _FREE_TURN
        home = coordinates[name].home
        bounds.append(coordinates[name].limits or (home - reach, home + reach))
    return np.array(bounds).T


def atlas_of(mechanism: Mechanism, objective: str = "least_norm") -> Atlas:
    """Return seeded poses within the limits, home first if it can be held.

    Raises:
        InfeasibleError: The mechanism can rest nowhere.
    """
    low, high = commanded_range(mechanism)
    home = mechanism.home[[mechanism.coordinate_names.index(n) for n in mechanism.commanded_names]]
    poses = np.random.default_rng(0).uniform(low, high, (_POSES, len(low)))
    # Where many coordinates are commanded, few far poses can be held.
    poses[::3] = home + np.linspace(0, 1, len(poses[::3]))[:, None] * (poses[::3] - home)
    distributor = Distributor(mechanism, objective)
    q = np.tile(mechanism.home, (_POSES, 1))
    if len(low) < q.shape[1]:
        q = q[distributor.solve_many(poses, solved=q)[0]]
    else:
        q[:, [mechanism.coordinate_names.index(n) for n in mechanism.commanded_names]] = poses
    held = [found for found in map(distributor.solve, q) if found.feasible]
    if not held:
        binding = "; ".join(distributor.solve(mechanism.home).binding)
        raise InfeasibleError(f"{mechanism.name} can rest nowhere; at home it breaks: {binding}")
    states = [distributor.kinematics.at(found.q) for found in held]
    return Atlas(
        q=np.array([found.q for found in held]),
        points=np.array([state.tool[:3] for state in states]),
        lengths=np.array([state.lengths for state in states]),
        tensions=np.array([found.tensions for found in held]),
        targets=np.array([found.targets for found in held]),
    )
