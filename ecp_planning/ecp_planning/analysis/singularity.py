"""How the actuators' motion relates to the commanded motion, and where that breaks down."""

from dataclasses import dataclass

import numpy as np

from ecp_description.arrays import Array

from .local import Local, allowed

SINGULAR = 1e-6


@dataclass(frozen=True)
class Singularity:
    """Distances from the two kinds of singularity: least singular values, zero at the pose itself.

    Attributes:
        serial: At zero an actuator can move without moving the mechanism (type 1).
        parallel: At zero the mechanism can move with its actuators held (type 2).
        rates: [actuator, commanded coordinate]: the inverse Jacobian.
    """

    serial: float
    parallel: float
    rates: Array

    @property
    def kinds(self) -> list[str]:
        """The singularities that the pose is at."""
        return [kind for kind in ("serial", "parallel") if getattr(self, kind) < SINGULAR]


def singularity(local: Local) -> Singularity:
    """Reduce the mechanism to `A @ commanded rates + B @ actuator rates = 0`, and measure A and B.

    Closures, drives and actuated strands are equations. A passive strand is one too, weighted by
    the root of its stiffness over the stiffest strand's: cables count fully, soft springs hardly.
    """
    slopes = np.abs(local.slopes)
    weights = np.where(local.passive, np.sqrt(slopes / (slopes.max(initial=0) or 1)), 1.0)
    driving = local.drives.any(axis=1)
    by_q = np.vstack([local.constraints, local.drives[driving], weights[:, None] * local.jacobian])
    # A rise in pressure lets a muscle shorten, as if it were wound in.
    winds = local.winds + local.presses / np.where(slopes > 0, slopes, 1.0)[:, None]
    count = len(local.drives)
    by_actuator = np.vstack(
        [np.zeros((len(local.constraints), count)), -np.eye(count)[driving], winds]
    )
    kept = allowed(by_q[:, local.dependent].T).T
    a = kept @ by_q[:, local.commanded]
    b = kept @ by_actuator
    scales = np.linalg.norm(by_actuator, axis=0)
    rates = -np.linalg.pinv(b / scales, rcond=1e-12) @ a / scales[:, None] if b.size else b.T @ a
    return Singularity(_least(b / scales), _least(a), rates)


def _least(matrix: Array) -> float:
    rows, columns = matrix.shape
    if rows < columns or not columns:
        return 0.0 if columns else np.inf
    return float(np.linalg.svd(matrix, compute_uv=False)[-1])
