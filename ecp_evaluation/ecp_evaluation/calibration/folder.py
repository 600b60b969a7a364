"""The design folder of a calibrated mechanism: the same parts, with another model of them."""

import csv
import io
import json
import re
from collections.abc import Callable
from pathlib import Path

import yaml

from ecp_description.errors import InputError
from ecp_description.files.documents import read_yaml
from ecp_description.files.folders import replace_folder
from ecp_description.files.guard import note_input
from ecp_description.files.mechanism_file import FILE_NAME, save_mechanism
from ecp_description.model import Mechanism
from ecp_planning.task import TASK_FILE
from ecp_reports.design_folder import robot_files
from ecp_reports.rig import RIG_FILE
from ecp_synthesis.kit.equip import slowed

from .fitting import Calibration
from .report import HEADING, calibration_page, summary, table

TABLE_FILE = "calibration.csv"
PAGE_FILE = "calibration.html"
_REPORT = "report.html"
_OF_A_DESIGN = ("*.csv", "*.dxf", "*.svg", "*.stl", "parts/*", "kit/*", "print/*", "cad/*")
_SERVO_LAG = re.compile(rb"(\bservo_lag: *)[0-9.]+(?= *(?:[,}#\r\n]|$))")


def write_calibrated(
    calibration: Calibration, source: Path, folder: Path, warn: Callable[[str], None]
) -> None:
    """Write a design folder like `source`, with the calibration's table and page."""
    mechanism = calibration.mechanism
    sheet = io.StringIO()
    csv.writer(sheet, lineterminator="\n").writerows([HEADING, *table(calibration)])
    texts = robot_files(mechanism) | {
        "metrics.json": json.dumps(summary(calibration), indent=2) + "\n",
        TABLE_FILE: sheet.getvalue(),
        PAGE_FILE: calibration_page(calibration),
    }
    if calibration.slower > 1:
        task = slowed(read_yaml(source / TASK_FILE), calibration.slower)
        texts[TASK_FILE] = yaml.safe_dump(task, sort_keys=False, default_flow_style=None)
    contents = _kept(mechanism, source) | {name: text.encode() for name, text in texts.items()}
    contents.setdefault(_REPORT, contents[PAGE_FILE])
    if RIG_FILE in contents and calibration.servo_lag is not None:
        lag = f"\\g<1>{calibration.servo_lag:.4f}".encode()
        contents[RIG_FILE] = _SERVO_LAG.sub(lag, contents[RIG_FILE])
    with replace_folder(folder, "design", warn) as draft:
        save_mechanism(mechanism, draft / FILE_NAME)
        for name, data in contents.items():
            (draft / name).parent.mkdir(parents=True, exist_ok=True)
            (draft / name).write_bytes(data)


def _kept(mechanism: Mechanism, source: Path) -> dict[str, bytes]:
    """Return the files that a calibration does not change, by their names in the folder."""
    shapes = [*mechanism.base, *(shape for body in mechanism.bodies for shape in body.shapes)]
    names = [TASK_FILE, RIG_FILE, _REPORT, *(shape.file for shape in shapes if shape.file)]
    paths = [source / name for name in names]
    if (source / _REPORT).is_file():  # otherwise it is a user's own folder, which may hold logs
        paths += [path for pattern in _OF_A_DESIGN for path in source.glob(pattern)]
    contents = {}
    for path in filter(Path.is_file, paths):
        note_input(path)
        try:
            contents[path.relative_to(source).as_posix()] = path.read_bytes()
        except OSError as error:
            raise InputError(f"{path}: cannot read it: {error.strerror or error}") from None
    return contents
