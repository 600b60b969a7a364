"""A forecast in words, tables and plots."""

import csv
import io
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ecp_description.plots import Plot
from ecp_evaluation.recording.report import Foreword
from ecp_reports.formatting import labelled

from .forecast import Forecast
from .trial import Outcome

CAVEAT = "This is a forecast from assumed errors, not a measurement of hardware."
_NAMED = 3  # kinds of error in the headline
_ERRORS = {
    "path": "path_error",
    "tracking": "tracking_error",
    "calibrated tracking": "calibrated_error",
}
_NOTES = (
    "Each build starts cold, and its controller knows only the design and the motors' catalogue "
    "entries. It runs one round of the task, is calibrated from that run, and runs again.",
    "A build has held if contact was kept, nothing went slack and no fault was raised.",
    "Errors are means of the true pose. The path error is of the first run, after the best rigid "
    "fit. The calibrated error is from where the calibrated model puts the tool.",
    "The scene, and the plots against time, are of a rig that is exactly as designed.",
)


def verdict(forecast: Forecast) -> str:
    """Return how many builds held and, if some did not, how the first failed."""
    text = f"{forecast.held} of {len(forecast.outcomes)} simulated builds held"
    failures = [outcome.failure for outcome in forecast.outcomes if outcome.failure]
    return f"{text}; in one, {failures[0]}" if failures else text


def headline(summary: Mapping[str, Any]) -> dict[str, str]:
    """Return the main figures of a forecast's summary, in words."""
    figures = {"held": f"{summary['held']} of {summary['builds']} builds"}
    for key, spread in summary.items():
        if key.endswith("_mm") and spread["median"] is not None:
            figures[key] = f"median {spread['median']:.3g} mm, worst {spread['worst']:.3g} mm"
    if summary["matters_most"]:
        figures["matters_most"] = "; ".join(summary["matters_most"][:_NAMED])
    if summary["motors"]:
        figures["motors"] = ", ".join(dict.fromkeys(summary["motors"].values()))
    return figures


def builds_table(forecast: Forecast) -> str:
    """Return `builds.csv`."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    errors = ["path_error_mm", "tracking_error_mm", "calibrated_tracking_error_mm"]
    writer.writerow(["build", "held", *errors, "min_tension_n", "failure", "not_calibrated"])
    for number, each in enumerate(forecast.outcomes):
        row = [number, int(not each.failure), *_figures(each, ""), each.failure, each.uncalibrated]
        writer.writerow(row)
    return text.getvalue()


def foreword(forecast: Forecast) -> Foreword:
    """Return what a run's report opens with when builds were forecast."""
    summary = forecast.summary()
    heading = ["path [mm]", "tracking [mm]", "calibrated [mm]", "least tension [N]"]
    causes: list[Sequence[str]] = [["error", *heading[:2], heading[3], "outcome"]]
    for kind, each in forecast.causes.items():
        path, tracking, _, tension = _figures(each, "-")
        causes.append([kind, path, tracking, tension, each.failure or "held"])
    builds: list[Sequence[str]] = [["build", *heading, "outcome"]]
    for number, each in enumerate(forecast.outcomes):
        kept = f" (not calibrated: {each.uncalibrated})" if each.uncalibrated else ""
        builds.append([str(number), *_figures(each, "-"), (each.failure or "held") + kept])
    assumed = labelled(forecast.workshop.errors.model_dump())
    return Foreword(
        passed=forecast.passed,
        verdict=f"{verdict(forecast)}. {CAVEAT}",
        metrics=headline(summary),
        plots=[_spread_plot(forecast)],
        tables={
            "Which errors matter most: the worst build, with each kind alone": causes,
            "Builds": builds,
            "Motors": [["actuator", "motor"], *summary["motors"].items()],
            "Assumed errors, in SI units": [["error", "size"], *assumed],
        },
        notes=_NOTES,
    )


def _figures(outcome: Outcome, missing: str) -> list[str]:
    errors = (getattr(outcome, field) for field in _ERRORS.values())
    values = [*(np.nan if e is None else 1e3 * e for e in errors), outcome.least_tension]
    return [f"{value:.4g}" if np.isfinite(value) else missing for value in values]


def _spread_plot(forecast: Forecast) -> Plot:
    lines = {}
    for name, field in _ERRORS.items():
        errors = np.array([getattr(each, field) for each in forecast.outcomes], dtype=float)
        errors = 1e3 * np.sort(errors[np.isfinite(errors)])
        if len(errors):
            steps = 100 * np.arange(len(errors) + 1) / len(forecast.outcomes)
            lines[name] = errors.repeat(2), steps.repeat(2)[1:-1]
    return Plot("Spread of the builds", "mean error [mm]", "builds within it [%]", lines)
