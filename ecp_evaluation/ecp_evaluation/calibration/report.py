"""The figures, tables and page of a calibration."""

from typing import Any

import numpy as np

from ecp_description.arrays import Array
from ecp_description.model import Reel, Rolling
from ecp_description.plots import Plot
from ecp_reports.page import page

from .fitting import Calibration
from .groups import MIMICS
from .parameters import FACTORS, rolling_range
from .paths import BUMPS, bumps
from .sensors import OF_CAMERAS

HEADING = ["parameter", "change", "uncertainty", "unit", "status"]
_ACTUATOR_HEADING = [
    *("actuator", "radius [mm]", "build-up [mm/turn]", "lag [s]"),
    *("log's direction", "log's gear ratio", "log's zero"),
]
_FLAT = 1e-6  # a tool whose places are thinner than this share of their extent moves in a plane


def table(calibration: Calibration) -> list[list[Any]]:
    """Return a row for each parameter, in the order of `HEADING`. A path has one for all of it."""
    rows = []
    columns = calibration.changes, calibration.uncertainties, calibration.priors
    for parameter, change, spread, prior in zip(calibration.parameters, *columns, strict=True):
        if parameter.kind in (*OF_CAMERAS, "gain", "viscous", "effort zero", "path"):
            continue
        # Some are known only together with others, so their own values mean little.
        own = spread < prior / 2 and (calibration.well_formed or parameter.kind not in MIMICS)
        status = "fitted" if own else "fitted in combination"
        shown = np.expm1(change) if parameter.kind in FACTORS else change
        values = (_rounded(parameter.scale * value) for value in (shown, spread))
        rows.append([parameter.name, *values, parameter.unit, status if change else "left alone"])
    for name, (_, shifts) in _path_shifts(calibration).items():
        largest = _rounded(1e3 * np.linalg.norm(shifts, axis=1).max())
        shifted = [p.name == name and p.axis < 3 for p in calibration.parameters]
        spread = _rounded(1e3 * np.median(calibration.uncertainties[shifted]))
        status = "fitted in combination" if largest else "left alone"
        rows.append([f"{name}, greatest shift", largest, spread, "mm", status])
    return rows


def summary(calibration: Calibration) -> dict[str, Any]:
    """Return the figures, which are of the samples that were not fitted."""
    samples = calibration.samples
    judged = samples.held_out
    statuses = [row[-1] for row in table(calibration)]
    figures = {
        "before_mm": _mean_mm(calibration.before[judged]),
        "after_mm": _mean_mm(calibration.after[judged]),
    }
    if samples.points is not None:
        places = calibration.tools - calibration.tools.mean(axis=0)
        _, sizes, axes = np.linalg.svd(places, full_matrices=False)
        if sizes[2] < _FLAT * sizes[1]:
            figures["after_in_plane_mm"] = _mean_mm(calibration.after[judged] @ axes[:2].T)
    figures |= {
        "judged_by": "lengths" if samples.points is None else "capture",
        "samples_fitted": int((~judged).sum()),
        "samples_held_out": int(judged.sum()),
        "parameters_fitted": len(statuses) - statuses.count("left alone"),
        "parameters_left_alone": statuses.count("left alone"),
        "aligned": calibration.aligned,
    }
    if samples.points is not None:
        clock = calibration.clock
        figures["clock_offset_s"] = round(float(clock(samples.frames[0]) - samples.frames[0]), 5)
        figures["clock_drift_ppm"] = round(1e6 * clock.drift)
    if calibration.servo_lag is not None:
        figures["servo_lag_s"] = _rounded(calibration.servo_lag)
    return figures


def actuators(calibration: Calibration) -> list[dict[str, Any]]:
    """Return each actuator as fitted, and how the log gives its position. None is not known."""
    factors, zeros = _logged(calibration)
    rows = []
    for i, actuator in enumerate(calibration.mechanism.actuators):
        reel = actuator if isinstance(actuator, Reel) else None
        servo = calibration.servos[i]
        rows.append(
            {
                "name": actuator.name,
                "radius_mm": reel and _rounded(1e3 * reel.radius, 6),
                "build_up_mm_per_turn": reel and _rounded(2e3 * np.pi * reel.build_up),
                "lag_s": servo and _rounded(servo.lag),
                "direction": int(np.sign(factors[i])),
                "gear_ratio": _rounded(abs(factors[i]), 10),
                "zero": _rounded(zeros[i], 12),
            }
        )
    return rows


def calibration_page(calibration: Calibration) -> str:
    """Return the report, as HTML."""
    fitted = actuators(calibration)
    shown = [["" if value is None else value for value in row.values()] for row in fitted]
    return page(
        f"{calibration.mechanism.name}: calibration",
        summary(calibration),
        _plots(calibration),
        subtitle="The figures are of samples that the fit did not see.",
        warnings=calibration.warnings,
        tables={
            "Actuators": [_ACTUATOR_HEADING, *shown],
            "Changes from the design": [HEADING, *table(calibration)],
        },
    )


def _rounded(value: float, digits: int = 4) -> float:
    return float(f"{value:.{digits}g}")


def _mean_mm(misses: Array) -> Any:
    distances = np.linalg.norm(misses[np.isfinite(misses).all(axis=1)], axis=1)
    return 1e3 * float(distances.mean()) if len(distances) else None


def _logged(calibration: Calibration) -> tuple[Array, Array]:
    """Return the factors and zeros from the mechanism's positions to the file's own numbers."""
    scales = calibration.samples.recording.scales
    return calibration.conventions.factors / scales, calibration.conventions.zeros / scales


def _path_shifts(calibration: Calibration) -> dict[str, tuple[Array, Array]]:
    """Return, by parameter's name, a rolling coordinate's values and its contact's shifts [m]."""
    mechanism = calibration.mechanism
    shifts = {}
    for index, body in enumerate(mechanism.bodies):
        own = [p.kind == "path" and p.owner == index for p in calibration.parameters]
        if isinstance(body.joint, Rolling) and any(own):
            limits = rolling_range(mechanism, body.joint)
            t = np.linspace(*limits, 101)
            heights = calibration.changes[own].reshape(BUMPS, 6)[:, :3]
            shifts[calibration.parameters[own.index(True)].name] = t, bumps(t, limits) @ heights
    return shifts


def _plots(calibration: Calibration) -> list[Plot]:
    samples = calibration.samples
    time = samples.time - samples.recording.time[0]
    before, after = (
        1e3 * np.linalg.norm(m, axis=1) for m in (calibration.before, calibration.after)
    )
    what = "Strands' lengths" if samples.points is None else "Captured tool"
    lines = {"design": (time, before), "fitted": (time, after)}
    plots = [Plot(f"{what} against the model", "time [s]", "distance [mm]", lines)]
    reels = [a.name for a in calibration.mechanism.actuators if isinstance(a, Reel)]
    names = reels if samples.points is None else list("xyz")
    left = {name: (time, 1e3 * miss) for name, miss in zip(names, calibration.after.T, strict=True)}
    plots.append(Plot("What the fit leaves", "time [s]", "measured less predicted [mm]", left))
    for name, (t, shifts) in _path_shifts(calibration).items():
        if shifts.any():
            lines = {axis: (t, 1e3 * shift) for axis, shift in zip("xyz", shifts.T, strict=True)}
            plots.append(Plot(f"Correction of {name}", "coordinate", "shift [mm]", lines))
    return plots
