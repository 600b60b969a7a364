"""The design folder of a calibrated mechanism."""

import csv
import io
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import trimesh

from ecp_description.files.documents import read_yaml
from ecp_description.files.text import read_text
from ecp_description.plots import Plot
from ecp_planning.task import TASK_FILE
from ecp_reports.design_folder import write_design
from ecp_reports.page import page
from ecp_synthesis.design import Design

from .fitting import Calibration

_HEADING = ["parameter", "change", "uncertainty", "unit", "status"]


def table(calibration: Calibration) -> list[list[Any]]:
    """Return a row for each parameter, in the order of `_HEADING`."""
    rows = []
    columns = calibration.parameters, calibration.changes, calibration.uncertainties
    for parameter, change, spread in zip(*columns, strict=True):
        # Some are known only together with others, so their own values mean little.
        status = "fitted" if spread < parameter.doubt / 2 else "fitted in combination"
        shown = np.expm1(change) if parameter.kind == "stiffness" else change
        values = (float(f"{parameter.scale * value:.4g}") for value in (shown, spread))
        rows.append([parameter.name, *values, parameter.unit, status if change else "left alone"])
    return rows


def summary(calibration: Calibration) -> dict[str, Any]:
    """Return the figures, which are of the samples that were not fitted."""
    judged = calibration.samples.held_out
    return {
        "before_mm": 1e3 * float(calibration.before[judged].mean()),
        "after_mm": 1e3 * float(calibration.after[judged].mean()),
        "samples_fitted": int((~judged).sum()),
        "samples_held_out": int(judged.sum()),
        "parameters_fitted": int(np.count_nonzero(calibration.changes)),
        "parameters_left_alone": int((calibration.changes == 0).sum()),
        "aligned": calibration.aligned,
    }


def write_calibrated(
    calibration: Calibration, source: Path, folder: Path, warn: Callable[[str], None]
) -> None:
    """Write a design folder like `source`, with `calibration.csv` and `calibration.html`."""
    mechanism = calibration.mechanism
    time = calibration.samples.time
    rows = table(calibration)
    lines = {"design": (time, 1e3 * calibration.before), "fitted": (time, 1e3 * calibration.after)}
    plot = Plot("Captured tool against the model", "time [s]", "distance [mm]", lines)
    sheet = io.StringIO()
    csv.writer(sheet, lineterminator="\n").writerows([_HEADING, *rows])
    kept = [p for p in [*source.glob("*"), *source.glob("parts/*")] if p.is_file()]
    names = {path: path.relative_to(source).as_posix() for path in kept}
    files = {names[p]: read_text(p) for p in kept if p.suffix in (".csv", ".dxf", ".svg")}
    files["calibration.csv"] = sheet.getvalue()
    files["calibration.html"] = page(
        f"{mechanism.name}: calibration",
        summary(calibration),
        [plot],
        subtitle="The figures are of samples that the fit did not see.",
        tables={"Changes from the design": [_HEADING, *rows]},
    )
    parts = {names[p]: trimesh.load_mesh(p) for p in kept if p.suffix == ".stl"}
    task = read_yaml(source / TASK_FILE) if (source / TASK_FILE).is_file() else {}
    note = "Calibrated: the model differs from the parts by the changes in calibration.html."
    design = Design(mechanism, task, parts, files, summary(calibration), (plot,), (note,))
    write_design(design, folder, warn=warn)
