"""Every reader of users' tables gets the same values from any dialect, or names why it cannot."""

import math
import os
import re
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from ecp_description.errors import InputError
from ecp_description.units import Units
from ecp_evaluation.calibration.joint_table import read_joint_table
from ecp_evaluation.experiments.force_deflection.measured import read_measured
from ecp_evaluation.mocap.formats.reading import read_take
from ecp_evaluation.mocap.take import METRES
from ecp_fixtures.dialects import Quantity, write_in_a_dialect
from ecp_planning.task import load_task
from ecp_planning.workspace.tensions import read_poses
from ecp_synthesis.design import Context
from ecp_synthesis.families.cable_robot.rigging import read_anchors
from ecp_synthesis.families.cable_robot.spec import AnchorFile
from ecp_synthesis.families.flexible.laws import ForceLaw
from ecp_synthesis.families.flexible.spec import Law
from ecp_synthesis.families.rolling.design import read_path
from ecp_synthesis.families.rolling.spec import PairSpec
from ecp_synthesis.families.rolling_hinge.motion import Motion
from ecp_synthesis.families.spool.law import read_points
from ecp_synthesis.families.vsa.catalogue import read_catalogue
from ecp_synthesis.families.vsa.spec import Springs
from ecp_synthesis.registry import parse_spec

ROUNDS = int(os.environ.get("ECP_DIALECTS", "30"))
UNITS = Units(length="mm", angle="deg")
DEGREE = math.pi / 180
S = np.linspace(0, 1, 13)
POSE = {name: 0.01 * np.sin(3 * S + i) for i, name in enumerate(["x", "y", "z", "rx", "ry", "rz"])}
HELIX = {"x": 0.06 * np.cos(S), "y": 0.06 * np.sin(S), "z": 0.04 + 0.03 * S}


def task(path, robot):
    loaded = load_task(path, robot)
    return [S * loaded.duration, *loaded.motion(S * loaded.duration).T]


def capture(path, robot):
    take = read_take(path)
    return [take.time, *(take.positions.T * METRES[take.unit or "m"])]


def flexible_law(path, robot):
    law = ForceLaw(Law(file=path.name), "t", UNITS, path.parent)
    return [S * law.range[1] / 1e3, law.force(S * law.range[1])]


def rolling_path(path, robot):
    keys = {"kind": "rolling_pair", "name": "a", "units": UNITS, "roll": "t", "width": 9}
    spec = PairSpec(**keys, path={"file": path.name})
    return read_path(spec, spec.path, Context(path.parent))[0](S, 0).T / 1e3


def anchors(path, robot):
    spec = SimpleNamespace(anchors=AnchorFile(file=path.name), units=UNITS)
    return np.hstack(read_anchors(spec, path.parent)).T


def hinge_centre(path, robot):
    keys = {
        "kind": "rolling_hinge",
        "name": "a",
        "units": UNITS,
        "range": [0, 90],
        "link": {"length": 100},
    }
    motion = Motion(parse_spec(keys | {"centre": {"file": path.name}}, "a"), path.parent)
    return [motion.angles, motion.centres.imag / 1e3, motion.centres.real / 1e3]


def drive_log(path, robot):
    log = read_joint_table(path, robot)
    return [log.time, *log.positions.T]


def coordinates():
    return [Quantity(n, "angle" if n[0] == "r" else "length", v) for n, v in POSE.items()]


READERS = {
    "task": (task, [Quantity("time", "time", 6 * S), *coordinates()]),
    "poses": (lambda path, robot: np.vstack([*read_poses(path, robot)]).T, coordinates()),
    "measured": (
        lambda path, _: read_measured(path, "theta", ("rad", "N m")),
        [Quantity("angle", "angle", 2 * S), Quantity("torque", "torque", 1.5 + S**2)],
    ),
    "capture": (
        capture,
        [Quantity("time", "time", 0.12 * S), *(Quantity(a, "length", v) for a, v in HELIX.items())],
    ),
    "spool law": (
        lambda path, _: read_points(path, UNITS),
        [Quantity("theta", "angle", 4 * S, DEGREE), Quantity("torque", "torque", 1 + S, 1e-3)],
    ),
    "flexible law": (
        flexible_law,
        [Quantity("displacement", "length", 0.01 * S, 1e-3), Quantity("force", "force", 5 * S)],
    ),
    "rolling path": (rolling_path, [Quantity(a, "length", v, 1e-3) for a, v in HELIX.items()]),
    "anchors": (
        anchors,
        [
            Quantity(f"{end}_{a}", "length", k * v, 1e-3)
            for end, k in (("base", 30), ("link", 2))
            for a, v in HELIX.items()
        ],
    ),
    "hinge centre": (
        hinge_centre,
        [
            Quantity("angle", "angle", S * math.pi / 2, DEGREE),
            Quantity("across", "length", 0.012 * S, 1e-3),
            Quantity("along", "length", -0.003 * S**2, 1e-3),
        ],
    ),
    "drive log": (
        drive_log,
        [
            Quantity("time", "time", 0.12 * S),
            *(Quantity(f"reel{i}", "angle", np.sin(i + S)) for i in range(1, 9)),
        ],
    ),
    "springs": (
        lambda path, _: read_catalogue(Springs(file=path.name), path.parent, UNITS).T,
        [
            Quantity("stiffness", "rate", 100 + 900 * S, 1e3),
            Quantity("free_length", "length", 0.02 + 0.03 * S, 1e-3),
            Quantity("max_extension", "length", 0.05 - 0.02 * S, 1e-3),
            Quantity("initial_tension", "force", 0.7 * S),
        ],
    ),
}


@pytest.mark.parametrize("reader", READERS)
def test_any_dialect_gives_the_same_values(reader, eight_cables, tmp_path, caplog):
    read, quantities = READERS[reader]
    for seed in range(ROUNDS):
        rng = np.random.default_rng([seed, len(reader)])
        path, unsure = write_in_a_dialect(rng, tmp_path / f"table{seed}", quantities)
        try:
            found = read(path, eight_cables)
        except InputError as error:
            assert unsure, error
            assert re.search("header does not fit|has units, but not one for each", str(error))
            continue
        for values, quantity in zip(found, quantities, strict=True):
            error = np.abs(values - quantity.values).max() / np.ptp(quantity.values)
            assert error < (1e-3 if reader == "rolling path" else 1e-7), (path, quantity.name)
    assert not caplog.messages


# A drive's log under other names is taken in order, with a warning.
FAULTS = [
    (r, fault) for r in READERS for fault in ("unit", "name") if (r, fault) != ("drive log", "name")
]


@pytest.mark.parametrize(("reader", "fault"), FAULTS)
def test_a_wrong_unit_or_name_is_refused_in_any_dialect(reader, fault, eight_cables, tmp_path):
    read, quantities = READERS[reader]
    spoilt = quantities[1]
    for seed in range(ROUNDS // 3):
        rng = np.random.default_rng([seed, len(reader), 1])
        wrong = replace(spoilt, kind="time", name="other" if fault == "name" else spoilt.name)
        table = [wrong if each is spoilt else each for each in quantities]
        path, _ = write_in_a_dialect(rng, tmp_path / f"table{seed}", table, bare=fault == "name")
        with pytest.raises(InputError, match=rf"(?i){spoilt.name}|does not fit|has units"):
            read(path, eight_cables)
