"""Estimate a rig's state from what its controller has been told. It never affects a command."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ecp_control.controller import Controller
from ecp_control.safety.monitors import CaptureMonitor
from ecp_description.arrays import Array
from ecp_description.kernels.bundle import bind
from ecp_description.kinematics import Kinematics

from .kernels import fit as kernel
from .kernels.data import WRENCH
from .kernels.efforts import COMMAND, EFFORT
from .model import fit_for, size_of

_MOST_FAILURES = 5  # updates in a row, after which it starts again from the setpoint
_NEARLY = 2e-3  # a last step, as a share of its coordinate's range
_LONGEST_GAP = 2.0  # between two updates from which rates are taken [s]
_EARLY = 0.05  # by which a frame's stamp may be ahead of the joint state's [s]
_STRAY = 0.5  # of the mechanism's size: a captured tool that is further off is something else
_SEEN = 0.75  # share of a load that must show, for its direction to count as seen
_RANK = 1e-7  # smaller singular values, as a share of the largest, are of repeated equations
_AXES = ("fx", "fy", "fz", "mx", "my", "mz")


@dataclass(frozen=True)
class Estimate:
    """A rig's state at one `time` [s], in SI units.

    Attributes:
        q: Every coordinate, with its rate in `qd`.
        tool: Pose of the tool: x, y, z, qx, qy, qz, qw.
        tensions: Of each strand.
        wrench: The least force and moment on the tool, in the base's axes, that explain the
            readings. None if no load could be seen.
        loads: What that comes to on each coordinate; NaN where it could not be seen.
    """

    time: float
    q: Array
    qd: Array
    tool: Array
    tensions: Array
    wrench: Array | None
    loads: Array


class Estimator:
    """Works beside a controller, at any rate up to its own.

    Attributes:
        trouble: Why the last update gave no estimate; empty if it gave one.
    """

    def __init__(self, controller: Controller) -> None:
        mechanism = controller.mechanism
        settings = controller.settings
        self.trouble = "there is no joint state yet"
        self._distrusted = False  # whether that was the readings' fault
        self._controller = controller
        # With a body for the payload from the start, a new payload needs no new model.
        loaded = mechanism.with_payload(1.0)
        self._kinematics = kinematics = Kinematics(loaded, controller.gravity)
        frame = kinematics.frame_of[loaded.bodies[-1].name]
        self._payload = kinematics.layout.frames["mass"][frame : frame + 1]
        self._payload[0] = 0.0
        hardware = controller.hardware
        self._fit, self._row, self._parts = fit_for(
            kinematics, hardware, settings, controller.setpoint
        )
        self._tensions = slice(len(mechanism.strands))
        tuning = self._fit.tuning[0]
        self._likely = tuning["force"] * np.repeat([1.0, tuning["lever"]], 3)
        given = settings.estimate.efforts
        self._uses_efforts = settings.effort_feedback if given is None else given
        self._uses_capture = settings.estimate.capture
        self._stray = _STRAY * size_of(kinematics)
        self._capture = CaptureMonitor(settings.capture_timeout)
        self._delay = settings.feedback.delay if settings.feedback else 0.0
        self._exposed = math.nan
        self._capture_trouble = "there is none"
        self._time = math.nan
        self._states = 0
        self._mode = ""
        self._failures = _MOST_FAILURES
        self._update = bind(kernel.update, self._fit, numbers=(0.0, 0.0, 0.0, False))

    def see(self, time: float, pose: ArrayLike | None) -> None:
        """Take a frame of motion capture, as `Controller.see` does."""
        row = np.array(() if pose is None else pose, dtype=float)
        if self._uses_capture and self._capture.accept(row, self._controller.planned_q):
            self._fit.captured[:] = row
            self._exposed = time - self._delay

    def update(self) -> Estimate | None:
        """Return the estimate for the controller's latest joint state, if there can be one."""
        controller = self._controller
        fit = self._fit
        self.trouble = self._distrust()
        self._distrusted = bool(self.trouble)
        if self.trouble:
            self._failures = _MOST_FAILURES
            return None
        time = controller.time
        gap = time - self._time
        mode = controller.mode
        # Homing begins by finding the pose, so there the setpoint leaps and the rig does not.
        if self._failures >= _MOST_FAILURES or gap < 0 or (mode == "homing" != self._mode):
            self._restart()
            gap = 0.0
        gap = gap if gap < _LONGEST_GAP else 0.0
        period = gap / max(controller.states - self._states, 1)
        self._time = time
        self._states = controller.states
        self._mode = mode
        self._load()
        converged = self._update(gap, period, self._capture_age(), not self._failures)
        if not (converged or self._nearly_converged()):
            self._failures += 1 if np.isfinite(self._row).all() else _MOST_FAILURES
            self.trouble = "no state of balance fits the readings"
            return None
        self._failures = 0
        row = self._row.copy()
        parts = self._parts
        return Estimate(
            time=time,
            q=row[parts["q"]],
            qd=row[parts["qd"]],
            tool=row[parts["tool"]],
            tensions=row[self._tensions],
            wrench=row[parts["wrench"]] if fit.seen[0] else None,
            loads=row[parts["loads"]],
        )

    def summary(self) -> dict[str, str]:
        """Say what the last estimate rests on, and which loads it can see."""
        if self.trouble:
            mended = self._distrusted and "it waits for the next joint state"
            return {"estimate": f"none: {self._distrust() or mended or self.trouble}"}
        felt = np.isfinite(self._fit.actuators["excess"])
        efforts = f"efforts of {felt.sum()} of {len(felt)} actuators"
        unused = f"no capture ({self._capture_trouble})"
        sources = ["positions", efforts, unused if self._capture_trouble else "capture"]
        return {"estimate": f"from {', '.join(sources)}", "estimate load": self._describe_loads()}

    def _distrust(self) -> str:
        controller = self._controller
        trust = controller.trust
        if not trust.states:
            return "the joint states are not trusted"
        if trust.doubts:
            return "a zero is in doubt"
        if not (controller.monitor.commanded and all(trust.zeroed.tolist())):
            return "homing has not yet found the pose"
        return ""

    def _nearly_converged(self) -> bool:
        """Readings that disagree with the model make the last digits slow; they can wait."""
        fit = self._fit
        steps = fit.step[len(fit.forces) : -WRENCH] / fit.ranges
        return bool(np.abs(steps).max() < _NEARLY and (fit.forces[self._tensions] >= 0).all())

    def _restart(self) -> None:
        fit = self._fit
        setpoint = self._controller.setpoint
        self._row[:] = 0.0
        fit.q[:] = fit.last_planned[0] = setpoint.q
        fit.forces[self._tensions] = setpoint.tensions
        at = self._kinematics.at(setpoint.q)
        fit.tool[:] = at.tool
        if len(at.gaps):  # on a cam nearly all the stiffness comes from the force on it
            n = len(setpoint.q)
            unbalance = (at.load + setpoint.tensions @ at.jacobian)[:n]
            driving = fit.actuators["axis"] >= 0
            unbalance[fit.actuators["axis"][driving]] -= setpoint.efforts[driving]
            gaps = at.gap_jacobian[:, :n]
            fit.forces[fit.gap_start :] = np.linalg.lstsq(gaps.T, unbalance, rcond=_RANK)[0]
        fit.drift[:] = 0.0
        fit.strands["slack"] = False
        self._failures = 0

    def _load(self) -> None:
        controller = self._controller
        fit = self._fit
        setpoint = controller.setpoint
        self._payload[0] = controller.payload
        fit.planned_q[:] = setpoint.q
        fit.planned_tensions[:] = setpoint.tensions
        fit.planned_efforts[:] = setpoint.efforts
        fit.rates[:] = controller.planned_rates
        fit.reading[:COMMAND] = controller.monitor.watch.valid
        fit.reading[COMMAND] = controller.monitor.command
        fit.reading[EFFORT] = controller.hardware.table[EFFORT] if self._uses_efforts else np.nan

    def _capture_age(self) -> float:
        """Return how old the latest frame is [s]; NaN if it is of no use."""
        if math.isnan(self._exposed):
            return math.nan
        fit = self._fit
        age = self._time - self._exposed
        self._capture_trouble = ""
        if not -_EARLY <= age <= self._capture.timeout:
            self._capture_trouble = f"its last pose is stamped {age:.2f} s before the joint state"
        elif (miss := math.dist(fit.captured[:3].tolist(), fit.tool[:3].tolist())) > self._stray:
            self._capture_trouble = f"it has the tool {miss:.2g} m away"
        return math.nan if self._capture_trouble else age

    def _describe_loads(self) -> str:
        spread = self._fit.spread / self._likely[:, None]
        shown = np.eye(WRENCH) - spread @ spread.T
        count = int((np.linalg.eigvalsh(shown) > _SEEN).sum())
        if not self._fit.seen[0]:
            return "not seen"
        axes = np.flatnonzero(np.diag(shown) > _SEEN)
        errors = np.linalg.norm(self._fit.spread, axis=1)
        whole = [f"{_AXES[k]} to {errors[k]:.2g} {'N' if k < 3 else 'N m'}" for k in axes]
        return f"seen in {max(count, 1)} of 6 directions" + (
            f": {', '.join(whole)}" if whole else ""
        )
