"""The folders that bench tests write: a table and a report."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ecp_description.arrays import Array
from ecp_description.files.folders import replace_folder
from ecp_description.files.tables import format_table
from ecp_description.model import Mechanism
from ecp_description.plots import Plot
from ecp_evaluation.recording.run_folder import design_parts
from ecp_reports.formatting import plain
from ecp_reports.motion import coordinate_units
from ecp_reports.page import page
from ecp_reports.scene import Scene, animate

from .curves import Curve, Sweep, units_of
from .passive import TOLERANCE, Lead
from .stand import Trial

_SUBTITLE = "Simulated in MuJoCo. The prediction is the model's statics, without friction."
Warn = Callable[[str], None]


def write_sweep(
    test: Sweep, measured: Curve | None, design: Path, folder: Path, warn: Warn = lambda _: None
) -> None:
    """Write `sweep.csv`, `metrics.json` and `report.html`."""
    unit, force = units_of(test.mechanism, test.name, test.mode)
    what = f"tool along {test.name}" if test.mode == "push" else test.name
    scale, unit = (1e3, "mm") if unit == "m" else (1.0, unit or "-")
    curves = {"simulated": test.simulated, "predicted": test.predicted}
    curves |= {"measured": measured} if measured else {}
    lines = {name: (scale * x, y) for name, (x, y) in curves.items()}
    errors = {
        name: (scale * curve.displacement, 100 * test.errors(curve))
        for name, curve in curves.items()
        if name != "predicted"
    }
    label = f"{what} [{unit}]"
    read = "force" if test.mode == "move" else "displacement"
    plots = [
        Plot("Force against displacement", label, f"force [{force}]", lines),
        Plot(f"Departure of the {read} from the prediction", label, "% of full scale", errors),
    ]
    if test.mechanism.strands:
        tensions = zip(
            test.mechanism.strands, test.trial.simulated.tensions[test.rows].T, strict=True
        )
        pulls = {strand.name: (lines["simulated"][0], column) for strand, column in tensions}
        plots.append(Plot("Simulated tensions", label, "tension [N]", pulls))
    names = ["displacement", "force", "predicted_displacement", "predicted_force"]
    table = format_table(names, _reached(np.column_stack([*test.simulated, *test.predicted])))
    title = f"Bench test of {test.mechanism.name}"
    verdict = not test.failure, test.failure or "Contact was kept over the whole range."
    content = title, test.summary(measured), plots, restless(test.trial), verdict
    _write(folder, "sweep", table, content, _scene(test.mechanism, test.trial, design), warn)


def write_lead(led: Lead, design: Path, folder: Path, warn: Warn = lambda _: None) -> None:
    """Write `bench.csv`, `metrics.json` and `report.html`."""
    mechanism = led.mechanism
    simulated = led.trial.simulated
    predicted = led.trial.predicted
    plots = []
    hands = mechanism.commanded_names
    for index, name in enumerate(hands):
        unit, force = coordinate_units(mechanism, name)
        place = simulated.q[:, mechanism.coordinate_names.index(name)]
        both = {"simulated": simulated.forces, "predicted": predicted.forces}
        lines = {key: (place, forces[:, index]) for key, forces in both.items()}
        plots.append(Plot(f"Force on {name}", f"{name} [{unit or '-'}]", f"force [{force}]", lines))
    names = ["time", *mechanism.coordinate_names, "tool_x", "tool_y", "tool_z"]
    names += [f"{name}_{what}" for what in ("force", "predicted_force") for name in hands]
    columns = [led.time, simulated.q, simulated.tool[:, :3], simulated.forces, predicted.forces]
    table = format_table(names, _reached(np.column_stack(columns)))
    held = f"Contact was kept, and the forces are within {TOLERANCE:.0%} of the prediction."
    verdict = not led.failure, led.failure or held
    content = f"{mechanism.name}, led by hand", led.summary(), plots, restless(led.trial), verdict
    _write(folder, "bench", table, content, _scene(mechanism, led.trial, design), warn)


def restless(trial: Trial) -> list[str]:
    """Return a warning if the simulation was still moving at some stations."""
    count = trial.restless
    return [f"at {count} points the mechanism had not quite come to rest"] if count > 0 else []


def _reached(rows: Array) -> Array:
    return rows[np.isfinite(rows).all(axis=1)]


def _scene(mechanism: Mechanism, trial: Trial, design: Path) -> Scene:
    q = np.vstack([mechanism.home, _reached(trial.simulated.q)])
    return animate(mechanism, 0.1 * np.arange(len(q)), q, design_parts(design))


def _write(folder: Path, name: str, table: str, content: Any, scene: Scene, warn: Warn) -> None:
    title, metrics, plots, warnings, verdict = content
    texts = {
        f"{name}.csv": table,
        "metrics.json": json.dumps(plain(metrics), indent=2) + "\n",
        "report.html": page(
            title,
            metrics,
            plots,
            subtitle=_SUBTITLE,
            warnings=warnings,
            scene=scene,
            verdict=verdict,
        ),
    }
    with replace_folder(folder, "run", warn) as draft:
        for file, text in texts.items():
            (draft / file).write_text(text, encoding="utf-8", newline="\n")
