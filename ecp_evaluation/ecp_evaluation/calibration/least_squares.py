"""The second stage: robust Gauss-Newton on the elastic model, with priors chosen by evidence."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ecp_description.arrays import Array

from .evidence import Evidence, Group
from .noise import Noise, Weigher
from .parameters import FACTORS
from .prediction import PLACE, Prediction, Predictor

_MIMIC_GAIN = 0.25  # where the form is wrong, mimics must cut the misses by about this share
_SURE = 3.0  # and differ from the design by this many standard deviations
_ASTRAY = 1.25  # they may not let the tool's misses grow by more, whatever the efforts gain
_LOST = 3.0  # and their search ends where those have grown so much
_WIDENING_GAIN = 0.15  # the share by which misses must fall, for each doubling of a doubt
_FINE_WIDENING_GAIN = 0.5  # and more, where the misses are below `_FINE` of an anchor's doubt
_FINE = 0.05
_ROUNDS = 12
_CHOOSING_ROUNDS = 7  # after these the groups stay, so that the fit cannot dither
_CONVERGED = 0.25  # a step that moves the misses by less than this share of their noise
_LONGEST_FACTOR = 1.0  # the logarithm of the most that a round may change one
_CORRECTIONS = 3
_SEEN = 1e-3  # the least information, for its prior, on a parameter that is changed at all


@dataclass(frozen=True)
class Solution:
    """A fit.

    Attributes:
        covariance: Of the changes, in doubts, allowing for the groups that were left alone too.
        priors: The standard deviation of each parameter before the data, in doubts.
        widths: Of each group's prior.
        penalty: The log odds against these changes, but for how well they fit.
    """

    prediction: Prediction
    noise: Noise
    covariance: Array
    priors: Array
    widths: dict[Group, float]
    penalty: float


def solve(
    predictor: Predictor,
    weigher: Weigher,
    groups: Sequence[Group],
    start: Prediction,
    progress: Callable[[str], None] = lambda _: None,
) -> Solution:
    """Fit the parameters in `groups` to the samples that are not held out. The rest become zero.

    Mimics, such as stiffnesses, are tried only once all else has been, and must then truly help.
    """
    plain = [group for group in groups if not group.mimics]
    first = _descend(predictor, weigher, plain, start, progress)
    if len(plain) == len(groups):
        return first
    second = _descend(predictor, weigher, groups, first.prediction, progress, first.widths)
    covariance = second.covariance
    if _place_miss(weigher, second.prediction) > _ASTRAY * _place_miss(weigher, first.prediction):
        return replace(first, covariance=covariance)
    while doubtful := _doubtful(predictor, second):
        kept = [group for group in second.widths if group not in doubtful]
        if not any(second.widths[group] for group in kept if group.mimics):
            return replace(first, covariance=covariance)
        second = _descend(predictor, weigher, kept, second.prediction, progress, second.widths)
    counts = weigher.fitted.sum(axis=0) * first.noise.worths
    gains = counts * np.log(first.noise.sizes / second.noise.sizes)
    if gains.sum() - gains[predictor.tensions].sum() > second.penalty - first.penalty:
        return replace(second, covariance=covariance)
    return replace(first, covariance=covariance)


def _members(groups: Sequence[Group]) -> Array:
    """Return whether each parameter is in any of the groups."""
    return np.any([group.basis.any(axis=1) for group in groups], axis=0)


def _place_miss(weigher: Weigher, prediction: Prediction) -> float:
    """Return the usual miss of the tool [m] on the fitted samples; zero without a capture."""
    misses = prediction.misses[weigher.fitted[:, PLACE].all(axis=1), PLACE]
    return float(np.median(np.linalg.norm(misses, axis=1))) if len(misses) else 0.0


def _doubtful(predictor: Predictor, solution: Solution) -> list[Group]:
    """Return the mimics that were changed, though other errors could well explain the same."""
    changes = solution.prediction.changes / [parameter.doubt for parameter in predictor.parameters]
    doubtful = []
    for group, width in solution.widths.items():
        if width and group.mimics:
            own = changes
            if group.name == "stiffness" and group.basis.shape[1] > 1:  # less what they share
                own = changes - np.median(changes @ group.basis)
            spreads = np.sqrt(np.diagonal(group.basis.T @ solution.covariance @ group.basis))
            if (np.abs(own @ group.basis) < _SURE * spreads).all():
                doubtful.append(group)
    return doubtful


def _descend(
    predictor: Predictor,
    weigher: Weigher,
    groups: Sequence[Group],
    start: Prediction,
    progress: Callable[[str], None],
    known: dict[Group, float] | None = None,
) -> Solution:
    """Take Gauss-Newton steps. With the `known` widths of a finished fit, the first may be all."""
    usual = np.array([group.usual for group in groups])
    widths = usual if known is None else np.array([known.get(group, 0.0) for group in groups])
    near = start
    allowed = _members(groups)
    if near.changes[~allowed].any():  # no step would give them up, as that costs more
        near = predictor.predict(near.changes * allowed, near)
    for round_ in range(_ROUNDS):
        progress(f"fitting, round {round_ + 1}")
        linear = _Linear(predictor, weigher, groups, near, widths)
        if round_ < _CHOOSING_ROUNDS:
            widths = linear.evidence.best_widths(widths, thorough=known is not None)
        near, moved = linear.step(widths)
        if moved < _CONVERGED and (round_ or known):
            break
        if known and _place_miss(weigher, near) > _LOST * _place_miss(weigher, start):
            break
        near = predictor.refreshed(near)
    priors = linear.evidence.priors(widths)
    if near.changes[priors == 0].any():
        near = predictor.predict(near.changes * (priors > 0), near)
    return Solution(
        prediction=near,
        noise=weigher.noise(near.misses, weigher.fitted & near.settled[:, None]),
        covariance=linear.evidence.covariance(np.maximum(widths, usual)),
        priors=np.maximum(priors, 1.0),
        widths=dict(zip(groups, widths, strict=True)),
        penalty=linear.evidence.penalty(widths),
    )


class _Linear:
    """The problem as it looks from one prediction. Changes are in doubts here."""

    def __init__(
        self,
        predictor: Predictor,
        weigher: Weigher,
        groups: Sequence[Group],
        near: Prediction,
        widths: Array,
    ) -> None:
        self._predictor = predictor
        self._weigher = weigher
        self._near = near
        parameters = predictor.parameters
        self._doubts = np.array([parameter.doubt for parameter in parameters])
        self._least = np.array([parameter.least for parameter in parameters]) / self._doubts
        self._used = used = weigher.fitted & near.settled[:, None]
        noise = weigher.noise(near.misses, used)
        self._powers = _powers(predictor, weigher.stretch_shares(near, noise))
        slopes = predictor.slopes(near, _members(groups))
        self._slopes = slopes - near.misses[:, :, None] * self._powers * self._doubts
        generous = np.maximum(widths, [min(4 * group.usual, group.widest) for group in groups])
        left = near.misses
        # The noise is what a generous fit leaves. The tool's place has the first say: once its
        # misses pass for noise they count for little, and the fit lets them grow further.
        for place_first in (True, True, False, False):
            self._weigh(left, weigher.favouring_place(noise) if place_first else noise)
            evidence = Evidence(groups, self._information, self._pull(near))
            left = self._hoped(evidence.changes(generous, self._least) * self._doubts)
            noise = weigher.noise(left, used)
        self._weigh(left, noise)
        self._noise = noise
        # Mimics would also soak up the errors of a model of the wrong form.
        counts = used.sum(axis=0) * noise.worths * noise.shared
        count = counts[PLACE].sum() if used[:, PLACE].any() else counts.sum()
        odds = _MIMIC_GAIN * count
        self._groups = [replace(g, odds=g.odds + odds) if g.mimics else g for g in groups]
        # So would wide doubts. A rig that the model all but fits was not built that far off.
        fine = 0.0
        if used[:, PLACE].any():
            doubt = next((p.doubt for p in parameters if p.kind == "anchor"), np.inf)
            fine = min(1.0, _FINE * doubt / noise.sizes[PLACE].max()) ** 2
        surprise = 1 + _WIDENING_GAIN * count + _FINE_WIDENING_GAIN * fine * counts.sum()
        self.evidence = Evidence(self._groups, self._information, self._pull(near), surprise)

    def step(self, widths: Array) -> tuple[Prediction, float]:
        """Return a better prediction, and how far a full step moved the misses, in noises."""
        near = self._near
        seen = self._information.diagonal() * self.evidence.priors(widths) ** 2 > _SEEN
        factors = np.array([p.kind in (*FACTORS, "gain") for p in self._predictor.parameters])

        def goal(origin: Prediction) -> Array:
            evidence = Evidence(self._groups, self._information, self._pull(origin))
            step = evidence.changes(widths, self._least) * seen * self._doubts - near.changes
            longest = np.abs(step[factors]).max(initial=_LONGEST_FACTOR)
            return near.changes + step * (_LONGEST_FACTOR / longest)

        first = goal(near)
        trial = self._predictor.predict(first, near)
        moved = np.abs(self._unbiased(trial) - near.misses) / self._noise.sizes
        size = float(np.sqrt(np.mean(np.minimum(moved[self._used], 3.0) ** 2)))
        # Parameters that are known only together lie along a curved valley, which a straight step
        # leaves. The same slopes lead back into it.
        for _ in range(_CORRECTIONS):
            if self._is_good(trial, first):
                return trial, size
            trial = self._predictor.predict(goal(trial), near)
        for share in (0.3, 0.1, 0.0):
            if self._is_good(trial, first):
                return trial, size
            first = near.changes + share * (goal(near) - near.changes)
            trial = self._predictor.predict(first, near)
        return near, 0.0

    def _is_good(self, trial: Prediction, meant: Array) -> bool:
        """Whether a trial costs less, or as much more as leaving a group out was known to."""
        near = self._near
        costs = [
            self._weigher.cost(misses, settled, self._noise)
            for misses, settled in (
                (self._unbiased(trial), trial.settled),
                (near.misses, near.settled),
                (self._hoped(meant), near.settled),
            )
        ]
        return costs[0] <= max(costs[1], 1.1 * costs[2] + 1)

    def _weigh(self, left: Array, noise: Noise) -> None:
        self._weights = self._weigher.weights(left, self._used, noise)[self._used]
        self._rows = self._slopes[self._used] * self._weights[:, None]
        self._information = self._rows.T @ self._rows

    def _pull(self, origin: Prediction) -> Array:
        misses = np.nan_to_num(self._unbiased(origin)[self._used]) * self._weights
        return self._information @ (origin.changes / self._doubts) - misses @ self._rows

    def _hoped(self, changes: Array) -> Array:
        return self._near.misses + self._slopes @ ((changes - self._near.changes) / self._doubts)

    def _unbiased(self, trial: Prediction) -> Array:
        return trial.misses * np.exp(self._powers @ (self._near.changes - trial.changes))


def _powers(predictor: Predictor, shares: Array) -> Array:
    """Return [miss, parameter]: the power of a stiffness or gain by which a miss is divided."""
    powers = np.zeros((len(shares), len(predictor.parameters)))
    physics = predictor.design.physics
    for index, parameter in enumerate(predictor.parameters):
        if parameter.kind == "gain":
            powers[predictor.efforts, index] = physics.reels
        elif parameter.kind == "stiffness":
            for columns in (predictor.efforts, predictor.tensions):
                powers[columns, index] = physics.pulled[:, parameter.owner] * physics.reels
    return powers * shares[:, None]
