"""The folder that a run leaves: its tables, its figures and its report."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ecp_description.errors import InputError
from ecp_description.files.folders import check_folder, replace_folder
from ecp_description.files.mechanism_file import FILE_NAME
from ecp_evaluation.metrics import Evaluation
from ecp_reports.formatting import plain

from .bag import save_bag
from .record import save_run

if TYPE_CHECKING:
    from .report import Foreword


class Addition(NamedTuple):
    """What a further experiment adds to a run's folder: figures, files, and the report's start."""

    metrics: dict[str, Any]
    files: dict[str, str]
    foreword: "Foreword"


def design_parts(design: str | Path) -> Path:
    """Return the folder of a design, given it or its `mechanism.yaml`."""
    return Path(design).parent if Path(design).is_file() else Path(design)


def check_output(folder: Path) -> None:
    """Refuse a place where results cannot go, or would replace a design's own report."""
    check_folder(folder, ["metrics.json", "report.html"])
    if (folder / FILE_NAME).exists():
        raise InputError(f"{folder} holds a design; give another folder, such as {folder / 'run'}")


def write_run(
    evaluation: Evaluation,
    design: str | Path,
    folder: str | Path,
    report: bool = True,
    warn: Callable[[str], None] = lambda _: None,
    addition: Addition | None = None,
) -> None:
    """Write a run's tables, bag, `metrics.json` and, if asked, `report.html`; all or nothing."""
    metrics = evaluation.summary() | (addition.metrics if addition else {})
    texts = {"metrics.json": json.dumps(plain(metrics), indent=2) + "\n"}
    texts |= addition.files if addition else {}
    if report:
        texts["report.html"] = _report(evaluation, design_parts(design), addition)
    with replace_folder(folder, "run", warn) as draft:
        save_run(evaluation.run, draft)
        save_bag(evaluation.run, draft / "bag")
        for name, text in texts.items():
            (draft / name).write_text(text, encoding="utf-8", newline="\n")


def _report(evaluation: Evaluation, parts: Path, addition: Addition | None) -> str:
    from .report import Foreword, run_report

    run = evaluation.run
    seen = evaluation.captured
    metrics = evaluation.summary()
    # A real rig shows only its tool, so the plan stands in for the rest.
    shown = run.plan if run.truth is None else run.truth
    errors = {"path": (seen.time, seen.path), "tracking": (seen.time, seen.tracking)}
    if evaluation.true is not None:
        errors["true tracking"] = evaluation.true.time, evaluation.true.tracking
    way = "over ROS" if run.transport == "ros" else "in one process"
    own = Foreword(evaluation.passed, evaluation.verdict(), {})
    warnings = [own.verdict] if addition and not own.passed else []
    captured = run.capture.values[:, :3]
    return run_report(
        run.mechanism,
        parts,
        run.plan,
        {key: value for key, value in metrics.items() if key not in ("failure", "verdict")},
        time=shown.time,
        q=shown.q,
        tool=shown.tool,
        tensions=shown.tensions,
        errors=errors,
        measured=captured if np.isfinite(captured).any() else None,
        subtitle=f"Simulated in MuJoCo, {way}."
        if run.truth
        else "Errors are from motion capture. The motion and tensions shown are the plan's.",
        warnings=warnings,
        foreword=addition.foreword if addition else own,
    )
