"""Calibrate a mechanism from a recording: the stages in order, and the checks on their result."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ecp_control.plan import Plan
from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError, InputError
from ecp_description.model import Drive, Mechanism, Reel
from ecp_planning.task import Task

from .atlas import Atlas, atlas_of
from .clock import Clock
from .conventions import Conventions, believable
from .diagnosis import (
    check_pretension,
    check_related,
    hidden_by_frame,
    slack,
    unsettled,
    vector_misses,
    wrong_form,
)
from .evidence import Group
from .groups import groups_of
from .least_squares import Solution, solve
from .noise import Weigher
from .own_task import OwnTask, Usable
from .parameters import Parameter, changed, parameters_of
from .prediction import PLACE, Prediction, Predictor
from .recordings import Recording
from .samples import Samples
from .sensors import OF_CAMERAS, OF_EFFORTS, actuator_parameters, camera_parameters
from .servos import Servo, fit_servos, with_motors
from .start import Start, first_changes, start_of

# If a fit cannot do the task, it is made again without each of these in turn, and all before.
_RETREATS = (
    (),
    ("effort zero",),
    ("anchor", "anchor of a contact", "mass"),
    ("path", "stiffness", "loss", "friction", "cam friction"),
)
_MOST_PARAMETERS = 800
_SAME_MISS = 1.05  # what noise alone can make of a mean miss
# What encoders alone can tell.
_OF_LENGTHS = ("radius", "drum", "build_up", "anchor", "rest", "zero")


@dataclass(frozen=True)
class Calibration:
    """A fitted mechanism.

    Attributes:
        slower: By this factor it needs more time for the design's own task.
        changes: Of each parameter; exactly zero for those left alone.
        uncertainties: Standard deviation of each, allowing for the doubt about all the others;
            `priors` are those before the data.
        before: Each sample's miss [m] by the design; `after`, by the fit. NaN if it did not settle.
        tools: Where the fit puts the tool at each sample [m].
        improved: Whether the fit was kept. If not, only motors may differ from the design.
        well_formed: Whether what the fit leaves is noise, as `uncertainties` assume.
        aligned: Whether the cameras' frame or the marker's offset was fitted too.
        servos: For each actuator whose commands were recorded.
        warnings: What the user must know to trust it.
    """

    mechanism: Mechanism
    slower: float
    parameters: list[Parameter]
    changes: Array
    uncertainties: Array
    priors: Array
    samples: Samples
    before: Array
    after: Array
    tools: Array
    improved: bool
    well_formed: bool
    aligned: bool
    clock: Clock
    conventions: Conventions
    servos: list[Servo | None]
    warnings: list[str]

    @property
    def servo_lag(self) -> float | None:
        """The controller's setting [s], if the recording has the commands."""
        lags = [servo.lag for servo in self.servos if servo]
        return float(np.mean(lags)) if lags else None


def calibrate(
    mechanism: Mechanism,
    recording: Recording,
    task: Task | None = None,
    doubt: float = 2e-3,
    align: bool | None = None,
    progress: Callable[[str], None] = lambda _: None,
    plan: Plan | None = None,
) -> Calibration:
    """Fit on the samples that are not held out. A fit that may do worse than the design is dropped.

    Args:
        task: The design's own, which the fit must still do.
        plan: The design's plan of it. Without one, a fit may ask for the task to be slowed.
        doubt: How far off an anchor may be, as a standard deviation [m].
        align: Fit the cameras' frame and the marker's offset. Default: if nothing else explains
            the data, or for a run's own capture, if it lies far off.

    Raises:
        InputError: The recording is not of this mechanism, or cannot tell anything of it.
    """
    if recording.take is None:
        _check_redundant(mechanism, recording)
    loaded = mechanism.with_payload(recording.payload)
    objective = task.objective if task else Task.objective
    atlas = atlas_of(loaded, objective)
    progress("finding the clock and the frame")
    start = start_of(loaded, atlas, recording, align, doubt)
    recording = believable(mechanism, start.samples.recording, atlas)
    samples = replace(start.samples, recording=recording)
    parameters = [
        *parameters_of(mechanism, doubt, np.ptp(atlas.targets, axis=0)),
        *actuator_parameters(mechanism, samples),
        *camera_parameters(samples),
    ]
    if samples.points is None:
        felt = np.isfinite(samples.recording.efforts).any()
        kinds = _OF_LENGTHS + (*OF_EFFORTS, "stiffness", "mass") * bool(felt)
        parameters = [parameter for parameter in parameters if parameter.kind in kinds]
    if len(parameters) > _MOST_PARAMETERS:
        raise InputError(
            f"{mechanism.name} has {len(parameters)} parameters to fit; the limit is "
            f"{_MOST_PARAMETERS}, or about 40 strands"
        )
    predictor = Predictor(loaded, samples, parameters, atlas, objective)
    if align is None and recording.in_base:
        align = False  # the run is judged in that frame, so another could only make it worse
    groups = groups_of(mechanism, parameters, start.aligned or align, samples)
    fitter = _Fitter(mechanism, predictor, atlas, OwnTask(mechanism, task, plan), progress)
    return fitter.calibration(start, groups)


def _check_redundant(mechanism: Mechanism, recording: Recording) -> None:
    held = sum(isinstance(a, Reel | Drive) for a in mechanism.actuators)
    reels = any(isinstance(a, Reel) for a in mechanism.actuators)
    if not reels or held <= len(mechanism.commanded_names):
        raise InputError(
            f"{recording.name}: without a capture, it takes more reels than {mechanism.name} has "
            "freedoms; give one with --capture"
        )
    if recording.own_units and np.isnan(recording.efforts).all():
        raise InputError(
            f"{recording.name}: it has no capture and no efforts, and commanded positions "
            "only repeat the design. Record the efforts, or hold the tensions instead"
        )


class _Fitter:
    def __init__(
        self,
        design: Mechanism,
        predictor: Predictor,
        atlas: Atlas,
        own_task: OwnTask,
        progress: Callable[[str], None],
    ) -> None:
        self._design = design
        self._predictor = predictor
        self._atlas = atlas
        self._own_task = own_task
        self._progress = progress
        self._weigher = Weigher(predictor)
        self._kinds = np.array([parameter.kind for parameter in predictor.parameters])

    def calibration(self, start: Start, groups: Sequence[Group]) -> Calibration:
        predictor = self._predictor
        samples = predictor.samples
        warnings = [*samples.recording.notes, *start.conventions.notes]
        if start.conventions.differ:
            warnings.append(
                "the log's positions have another direction, unit or zero than the design's. The "
                "fitted design keeps its own; the table of actuators gives the log's"
            )
        whole = self._solve(groups, self._first(start))
        check_related(predictor, whole.prediction)
        aligned = start.aligned or bool(
            whole.prediction.changes[np.isin(self._kinds, ("turn", "shift", "marker"))].any()
        )
        # The design is judged with the same freedom in the sensors as the fit.
        sensing = [
            replace(group, required=group.required or (aligned and group.name == "shift"))
            for group in groups
            if group.name in OF_CAMERAS + OF_EFFORTS and (aligned or group.usual)
        ]
        design = self._solve(sensing, predictor.design).prediction if sensing else predictor.design
        kept = self._kept(whole, groups, design, warnings)
        fit = kept[0] if kept else whole
        misfit = wrong_form(predictor, fit)
        warnings += filter(None, [unsettled(fit.prediction), misfit or slack(fit.prediction)])
        if kept and aligned:
            warnings += filter(None, [hidden_by_frame(predictor, whole, design)])
        final = fit.prediction if kept else design
        servos = fit_servos(predictor, final)
        sensors = predictor.sensors(final.changes)
        usable = kept[1] if kept else self._with_motors_alone(final, servos)
        doubts = np.array([parameter.doubt for parameter in predictor.parameters])
        clock = samples.clock
        return Calibration(
            mechanism=usable.mechanism,
            slower=usable.slower,
            parameters=list(predictor.parameters),
            changes=final.changes,
            uncertainties=np.sqrt(np.diagonal(whole.covariance).clip(0)) * doubts,
            priors=whole.priors * doubts,
            samples=samples,
            before=self._misses(design),
            after=self._misses(final),
            tools=final.at.tools[:, :3],
            improved=bool(kept),
            well_formed=not misfit,
            aligned=aligned,
            clock=clock._replace(
                offset=clock.offset + sensors["clock"][0], drift=clock.drift + sensors["drift"][0]
            ),
            conventions=start.conventions,
            servos=servos,
            warnings=[*warnings, *usable.notes],
        )

    def _first(self, start: Start) -> Prediction:
        """Return the start that misses least."""
        predictor = self._predictor
        if start.winding is None:
            return predictor.design
        ways = [False, True] if np.isfinite(predictor.samples.recording.efforts).any() else [False]
        guesses = [first_changes(self._design, predictor.parameters, start, by) for by in ways]
        fitted = ~predictor.samples.held_out
        return min(
            (predictor.start(changes, start.winding.q) for changes in guesses),
            key=lambda first: np.median(np.linalg.norm(first.misses[fitted, PLACE], axis=1)),
        )

    def _solve(self, groups: Sequence[Group], first: Prediction) -> Solution:
        return solve(self._predictor, self._weigher, groups, first, self._progress)

    def _misses(self, prediction: Prediction) -> Array:
        """Return the misses of what a mechanism can store, which leaves out play."""
        if (play := self._kinds == "play") @ prediction.changes:
            prediction = self._predictor.predict(prediction.changes * ~play, prediction)
        misses = vector_misses(self._predictor, prediction)
        return np.where(prediction.settled[:, None], misses, np.nan)

    def _kept(
        self, fit: Solution, groups: Sequence[Group], design: Prediction, warnings: list[str]
    ) -> tuple[Solution, Usable] | None:
        """Return the fullest fit that beats the design and can do its task, with its mechanism."""
        refusal = ""
        for retreat in _RETREATS:
            if retreat:
                groups = [group for group in groups if group.name not in retreat]
                if not fit.prediction.changes[np.isin(self._kinds, retreat)].any():
                    continue
                fit = self._solve(groups, fit.prediction)
            if not self._beats(fit.prediction, design):
                break
            wary = bool(fit.prediction.changes[self._kinds == "anchor"].any())
            self._progress("checking the design's own task")
            try:
                check_pretension(self._predictor, fit.prediction)
                usable = self._own_task.usable(self._mechanism(fit.prediction), wary)
            except InfeasibleError as error:
                refusal = (
                    refusal or f"the best fit cannot be trusted with the design's own task: {error}"
                )
                continue
            if not self._reaches_task(fit, warnings):
                return None
            warnings += [f"{refusal}. So fewer parameters were fitted"] * bool(refusal)
            return fit, usable
        reason = refusal or "no fit does better than the design on unseen samples"
        warnings.append(f"{reason}, so nothing was changed")
        return None

    def _beats(self, fit: Prediction, design: Prediction) -> bool:
        if not fit.changes[~np.isin(self._kinds, (*OF_CAMERAS, *OF_EFFORTS, "play"))].any():
            return False
        judged = self._predictor.samples.held_out
        before, after = (np.linalg.norm(self._misses(p)[judged], axis=1) for p in (design, fit))
        both = np.isfinite(before + after)
        if np.isfinite(after).mean() < max(np.isfinite(before).mean() - 0.1, 0.5):
            return False
        if not both.any() or after[both].mean() < before[both].mean() / _SAME_MISS:
            return True
        # An error that only changes the tensions leaves the tool where it was.
        felt = self._weigher.measured & judged[:, None]
        columns = self._predictor.efforts
        before_felt, after_felt = (np.abs(p.misses * felt)[:, columns].sum() for p in (design, fit))
        same_place = after[both].mean() < _SAME_MISS * before[both].mean()
        return bool(same_place and after_felt < before_felt / 2)

    def _reaches_task(self, fit: Solution, warnings: list[str]) -> bool:
        share, shift, spread = self._own_task.doubts(self._predictor, self._atlas, fit)
        if share:
            outcome = "so nothing was changed" if spread > shift else "record more to narrow that"
            warnings.append(
                f"{share:.0%} of the design's own task lies beyond the recording. There the fit "
                f"moves the tool by {1e3 * shift:.2g} mm and may be {1e3 * spread:.2g} mm off; "
                f"{outcome}. `ecp calibrate --task` writes a motion to record"
            )
        return spread <= shift

    def _mechanism(self, fit: Prediction) -> Mechanism:
        predictor = self._predictor
        mechanism = changed(self._design, predictor.parameters, fit.changes)
        servos = fit_servos(predictor, fit)
        time = predictor.samples.recording.time
        return with_motors(mechanism, predictor.sensors(fit.changes), servos, time)

    def _with_motors_alone(self, design: Prediction, servos: list[Servo | None]) -> Usable:
        """Return the design with its servos' loops, which need no fit of the mechanism."""
        predictor = self._predictor
        sensors = predictor.sensors(design.changes)
        mechanism = with_motors(self._design, sensors, servos, predictor.samples.recording.time)
        if mechanism == self._design:
            return Usable(self._design)
        try:
            return self._own_task.usable(mechanism)
        except InfeasibleError:
            return Usable(self._design)
