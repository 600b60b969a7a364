"""Whether what a fit leaves is noise, and if not, what it goes with."""

from itertools import combinations_with_replacement

import numpy as np

from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError, InputError
from ecp_description.model import Linear

from .least_squares import Solution
from .prediction import PLACE, TURN, Prediction, Predictor
from .sensors import OF_CAMERAS
from .signals import extent_of

_BEYOND_NOISE = 3.0  # times the capture's own
_HARMLESS = 2e-4  # of the motion's extent
_PATTERN = 0.4  # correlation between neighbours' misses
_EXPLAINS = 0.25  # of the variance
_LONG_CABLE = 3.0  # [m]
_UNRELATED = 0.1  # of the motion's extent
_NOTABLE = 0.05  # of the samples
_EASED = 0.35  # of a tension; a hand sets it more closely than this
_FEWEST = 40


def vector_misses(predictor: Predictor, prediction: Prediction) -> Array:
    """Return each sample's miss [m]: of the tool, or without a capture, of the strands' lengths."""
    if predictor.samples.points is not None:
        return prediction.misses[:, PLACE]
    physics = prediction.physics
    motion, efforts, _ = predictor.readings(predictor.sensors(prediction.changes))
    arms = np.where(physics.reels, physics.winding(motion.values)[1], 1.0)
    felt = prediction.misses[:, predictor.efforts] / arms
    forces = np.where(np.isfinite(efforts), felt, prediction.misses[:, predictor.tensions])
    stiffnesses = prediction.forces.slopes @ physics.pulled.T
    return forces[:, physics.reels] / stiffnesses[:, physics.reels]


def check_related(predictor: Predictor, fit: Prediction) -> None:
    """Refuse a log and a capture that no fit brings near each other."""
    samples = predictor.samples
    if samples.points is None or samples.recording.one_clock:
        return
    left = np.median(np.linalg.norm(fit.misses[:, PLACE], axis=1))
    if not left < _UNRELATED * extent_of(samples.points):
        raise InputError(
            f"{samples.recording.name}: at no offset of their clocks does the captured body move "
            f"as {predictor.mechanism.name} would; the best fit misses by {1e3 * left:.0f} mm. "
            "Check that both are of one recording, and --columns, --body and --units"
        )


def wrong_form(predictor: Predictor, solution: Solution) -> str:
    """Return a warning if what a fit leaves is more than noise, and has a pattern."""
    fit = solution.prediction
    samples = predictor.samples
    misses = vector_misses(predictor, fit)[fit.settled]
    if len(misses) < _FEWEST:
        return ""
    left = float(np.median(np.linalg.norm(misses, axis=1)))
    if left < max(_BEYOND_NOISE * samples.noise, _HARMLESS * extent_of(fit.at.tools[:, :3])):
        return ""
    cause = _cause(predictor, fit, misses)
    shared = solution.noise.shared[PLACE if samples.points is not None else slice(TURN.stop, None)]
    if not cause and shared.max() < _PATTERN and not samples.noise:
        return ""
    noise = f", where the capture's own noise is {1e3 * samples.noise:.2g} mm" * bool(samples.noise)
    advice = f"That goes with {cause}" if cause else "Look for vibration, sway or jittering stamps"
    return (
        f"the model has the wrong form: it still misses by {1e3 * left:.3g} mm{noise}. {advice}. "
        "The fitted values make up for it, so trust them only where the recording went"
    )


def hidden_by_frame(predictor: Predictor, solution: Solution, design: Prediction) -> str:
    """Return a warning if a fitted frame may hide more error than the fit corrects."""
    fit = solution.prediction
    of_rig = np.array([parameter.kind not in OF_CAMERAS for parameter in predictor.parameters])
    doubt = predictor.place_doubts(fit, solution.covariance, of_rig)[fit.settled]
    moved = np.linalg.norm(fit.at.tools[:, :3] - design.at.tools[:, :3], axis=1)[fit.settled]
    if not len(moved) or doubt.mean() < moved.mean():
        return ""
    return (
        "the cameras' frame was fitted too, so the path's shape is calibrated, but its place in "
        f"the base's frame may be {1e3 * doubt.mean():.2g} mm off. If that matters, measure the "
        "frame against the base, and give the capture in it with --no-align"
    )


def check_pretension(predictor: Predictor, fit: Prediction) -> None:
    """Refuse a fit that would let out a strand which the efforts do not show to have been tight.

    A capture hardly sees pretension, so a fit can raise it to explain something else.
    """
    physics = fit.physics
    sensors = predictor.sensors(fit.changes)
    zeros = sensors["effort zero"]
    motion, efforts, _ = predictor.readings(sensors)
    arms = physics.winding(motion.values)[1]
    for i in np.flatnonzero(physics.reels & np.isfinite(efforts).all(axis=0)):
        allowed = _EASED * np.median(fit.given.expected[:, i])
        too_tight = -np.median(fit.misses[:, predictor.tensions.start + i])
        unfelt = -np.median((fit.misses[:, predictor.efforts.start + i] + zeros[i]) / arms[:, i])
        if min(too_tight, unfelt) > allowed:
            raise InfeasibleError(
                f"it would let {physics.actuators[i].name} out by {too_tight:.2g} N, which the "
                "measured efforts do not bear out"
            )


def unsettled(fit: Prediction) -> str:
    """Return a warning if the model has no equilibrium at many samples."""
    share = 1 - fit.settled.mean()
    warning = f"the model finds no equilibrium at {share:.0%} of the samples, which are left out"
    return warning if share > _NOTABLE else ""


def slack(fit: Prediction) -> str:
    """Return a warning that names the strands that were slack."""
    shares = (fit.forces.pulls[fit.settled] < 0).sum(axis=0) / len(fit.settled)
    pairs = zip(fit.physics.mechanism.strands, shares, strict=True)
    names = [f"{strand.name} at {share:.0%}" for strand, share in pairs if share > _NOTABLE]
    return f"by the fit, strands were slack: {', '.join(names)} of the samples" if names else ""


def _cause(predictor: Predictor, fit: Prediction, misses: Array) -> str:
    """Return what explains most of the misses, if anything does, with advice."""
    motion, _, directions = predictor.readings(predictor.sensors(fit.changes))
    mechanism = predictor.mechanism
    since = predictor.samples.time[:, None]
    poses = _products(fit.at.tools[:, :3], 4)
    weightless = any(
        length > _LONG_CABLE and isinstance(strand.law, Linear) and not strand.density
        for strand, length in zip(mechanism.strands, fit.at.lengths.mean(axis=0), strict=True)
    )
    sag = ", or sag, for which the strands need a `density`" * weightless
    suspects = {
        f"the pose: look for a pulley or a flexing part that the model lacks{sag}": poses,
        "the direction of travel: look for friction or play": np.hstack([directions, motion.rates]),
        "acceleration: record the motion more slowly": motion.accelerations,
        "time: look for a slipping line, creep or a camera that moved": _products(since, 5),
    }
    usual = np.percentile(np.abs(misses), 95)
    misses = misses.clip(-usual, usual)
    shares = {text: _explained(x[fit.settled], misses) for text, x in suspects.items()}
    best = max(shares, key=lambda text: shares[text])
    return best if shares[best] > _EXPLAINS else ""


def _products(values: Array, degree: int) -> Array:
    factors = [np.ones(len(values)), *((values - values.mean(0)) / (extent_of(values) + 1e-12)).T]
    terms = combinations_with_replacement(factors, degree)
    return np.column_stack([np.prod(term, axis=0) for term in terms])


def _explained(columns: Array, misses: Array) -> float:
    """Return the share of the misses' power that columns explain, beyond what chance gives."""
    columns = columns / np.maximum(np.abs(columns).max(axis=0), 1e-9)
    weights, _, rank, _ = np.linalg.lstsq(columns, misses, rcond=1e-6)
    left = np.sum((misses - columns @ weights) ** 2) / max(len(misses) - rank, 1)
    return float(1 - left / (np.sum(misses**2) / len(misses) + 1e-300))
