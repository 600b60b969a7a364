"""How errors of printing and assembly move the output point off its path, to first order.

Kimura (2020, appendix A) shifts link 2 by the error. Here it may also tilt and yaw, because the
two ends of the contact line err separately, and a surface that is too high rolls too far.
"""

from typing import NamedTuple

import numpy as np

from ecp_description.arrays import Array
from ecp_synthesis.vectors import dot, unit

from .surfaces import Surfaces

_WAVES = 4  # independent errors along each edge of a surface


class Sensitivity(NamedTuple):
    """Path error per unit of accuracy that 95 % of prints stay within, at their worst pose.

    Attributes:
        gain: With tilt and yaw.
        gain_without_tilt: If both ends of the contact line erred alike.
        by_pose: As `gain`, at each t.
    """

    gain: float
    gain_without_tilt: float
    by_pose: Array


def path_errors(surfaces: Surfaces, t: Array, proud: Array, slip: Array, side: Array) -> Array:
    """Return the output point's distance from its path [k, n], for k faulty pairs [mm].

    Args:
        t: Evenly spaced from 0.
        proud: How far each surface stands above its design [k, link, end of the line, n].
        slip: How far the bands hold link 2 ahead of its place at t = 0 [k, end of the line].
        side: How far they hold it along the line [k].
    """
    poses = surfaces.at(t)
    width = surfaces.width
    x, _, z = np.moveaxis(poses.frame, -1, 0)
    bend = dot(np.gradient(z, t, axis=0, edge_order=2), x)  # how fast link 1's normal turns
    roll = np.abs(surfaces.motion.roll(t, 1))
    gained = proud[:, 1] * (roll - bend) - proud[:, 0] * bend
    ahead = np.cumsum(gained, axis=-1) - (gained + gained[..., :1]) / 2
    ahead = slip[..., None] + ahead * (t[1] - t[0])
    lift = proud.sum(axis=1)
    along = np.broadcast_to(side[:, None], lift[:, 0].shape)
    shift = np.stack([ahead.mean(axis=1), along, lift.mean(axis=1)], axis=-1)
    turn = (
        np.stack([lift[:, 1] - lift[:, 0], 0 * along, ahead[:, 0] - ahead[:, 1]], axis=-1) / width
    )
    lever = np.einsum("ni,nij->nj", poses.position - poses.centre, poses.frame)
    tangent = unit(np.cross([0, 1, 0], lever))
    return np.linalg.norm(np.cross(shift + np.cross(turn, lever), tangent), axis=-1)


def sensitivity(surfaces: Surfaces, t: Array, samples: int = 1000, seed: int = 0) -> Sensitivity:
    """Sample pairs whose every error is spread evenly within plus or minus one unit."""
    rng = np.random.default_rng(seed)
    blend = np.array([np.interp(t, np.linspace(0, 1, _WAVES), row) for row in np.eye(_WAVES)])
    proud = rng.uniform(-1, 1, (samples, 2, 2, _WAVES)) @ blend
    slip = rng.uniform(-1, 1, (samples, 2))
    side = rng.uniform(-1, 1, samples)
    errors = path_errors(surfaces, t, proud, slip, side)
    level = path_errors(surfaces, t, proud[:, :, [0, 0]], slip[:, [0, 0]], side)
    return Sensitivity(
        float(np.quantile(errors.max(axis=1), 0.95)),
        float(np.quantile(level.max(axis=1), 0.95)),
        np.quantile(errors, 0.95, axis=0),
    )
