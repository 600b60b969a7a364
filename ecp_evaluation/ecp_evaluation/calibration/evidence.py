"""Which groups of parameters a linear least-squares problem gives reason to change.

Each group is left alone, or has a normal prior of one of a few widths. The choice is the one with
the greatest marginal likelihood, which charges a group for the freedom that it adds (MacKay,
"Bayesian Interpolation"). So one true cause wins over many small false ones.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from ecp_description.arrays import Array

_WIDTHS = (0.0, 0.25, 1.0, 4.0, 16.0, 64.0)  # in doubts
_SWEEPS = 4
_RULED_OUT = 1e7  # log odds
_PLAUSIBLE = 3.5  # standard deviations of a prior


@dataclass(frozen=True, eq=False)
class Group:
    """Parameters that are changed, or left alone, together.

    Attributes:
        basis: [parameter, unknown]: the change, in doubts, by each of its independent unknowns.
        odds: The log of the odds against changing it at all.
        widest: The most by which its doubts may be widened.
        required: Whether it is always fitted.
        bounded: Whether it is left alone if it asks for more than its prior can well allow.
        usual: Its width before any evidence.
        mimics: Whether it can stand in for almost any other error, and so is tried last.
    """

    name: str
    basis: Array
    odds: float = 1.0
    widest: float = 4.0
    required: bool = False
    bounded: bool = False
    usual: float = 1.0
    mimics: bool = False


class Evidence:
    """The normal equations `information @ changes = pull` of changes in doubts, with priors.

    Args:
        surprise: The log odds against each doubling of a group's doubts.
    """

    def __init__(
        self, groups: Sequence[Group], information: Array, pull: Array, surprise: float = 1.0
    ) -> None:
        self._surprise = surprise
        self._groups = groups
        self._basis = np.hstack([group.basis for group in groups])
        self._sizes = [group.basis.shape[1] for group in groups]
        self._bounded = np.repeat([group.bounded for group in groups], self._sizes)
        self._information = self._basis.T @ information @ self._basis
        self._pull = self._basis.T @ pull

    def best_widths(self, start: Array, thorough: bool = False) -> Array:
        """Return each group's width, trying one group at a time from the widths `start`.

        Args:
            thorough: Start from all groups and from none too, in either order. Where two sets of
                groups explain the same, no single change leads from one to the other.
        """
        order = range(len(self._groups))
        searches = [(start, order)]
        if thorough:
            usual = np.maximum(start, [group.usual for group in self._groups])
            fewest = np.array([float(group.required) for group in self._groups])
            searches += [(usual, order[::-1]), (fewest, order), (fewest, order[::-1])]
        return max((self._climb(*search) for search in searches), key=self._log_odds)

    def changes(self, widths: Array, least: Array) -> Array:
        """Return the likeliest change of each parameter, none below `least`, in doubts."""
        prior, normal, pull = self._system(widths)
        changes = prior @ cho_solve(cho_factor(normal), pull)
        pinned = np.zeros(len(least), bool)
        while (below := (changes < least - 1e-9) & ~pinned).any():
            pinned |= below
            rows = 1e3 * np.sqrt(normal.diagonal().max()) * prior[pinned]
            wanted = 1e3 * np.sqrt(normal.diagonal().max()) * least[pinned]
            changes = prior @ np.linalg.solve(normal + rows.T @ rows, pull + rows.T @ wanted)
        return np.where(pinned, least, changes)

    def priors(self, widths: Array) -> Array:
        """Return the standard deviation of each change before the data, in doubts."""
        return np.linalg.norm(self._basis * np.repeat(widths, self._sizes), axis=1)

    def covariance(self, widths: Array) -> Array:
        """Return the covariance of the changes, in doubts squared."""
        prior, normal, _ = self._system(widths)
        return prior @ cho_solve(cho_factor(normal), prior.T)

    def penalty(self, widths: Array) -> float:
        """Return the log odds against the likeliest changes, but for how well they fit."""
        _, normal, pull = self._system(widths)
        found = cho_solve(cho_factor(normal), pull)
        scaled = found * np.repeat(widths, self._sizes)
        fit = self._pull @ scaled - scaled @ self._information @ scaled / 2
        return float(fit - self._log_odds(widths))

    def _climb(self, widths: Array, order: range) -> Array:
        best = self._log_odds(widths)
        for _ in range(_SWEEPS):
            before = widths
            for index in order:
                group = self._groups[index]
                least = 1.0 if group.required else 0.0
                for width in (w for w in _WIDTHS if least <= w <= group.widest):
                    trial = widths.copy()
                    trial[index] = width
                    if width != before[index] and (odds := self._log_odds(trial)) > best:
                        best = odds
                        widths = trial
            if widths is before:
                break
        return widths

    def _system(self, widths: Array) -> tuple[Array, Array, Array]:
        scales = np.repeat(widths, self._sizes)
        normal = self._information * scales * scales[:, None] + np.eye(len(scales))
        return self._basis * scales, normal, self._pull * scales

    def _log_odds(self, widths: Array) -> float:
        scales = np.repeat(widths, self._sizes)
        used = np.flatnonzero(scales)
        scales = scales[used]
        normal = self._information[used][:, used] * scales * scales[:, None] + np.eye(len(used))
        pull = self._pull[used] * scales
        fit = 0.0
        if len(used):
            factor = cho_factor(normal, check_finite=False)
            found = cho_solve(factor, pull, check_finite=False)
            fit = pull @ found / 2 - np.log(factor[0].diagonal()).sum()
            fit -= _RULED_OUT * (np.abs(found[self._bounded[used]]) - _PLAUSIBLE).clip(0).sum()
        odds = np.array([group.odds for group in self._groups])
        return float(
            fit - odds @ (widths > 0) - self._surprise * np.log2(np.maximum(widths, 1)).sum()
        )
