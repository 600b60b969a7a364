import math
from typing import Annotated

import pytest
from scipy import constants

from ecp_description import units as u
from ecp_description.errors import InputError
from ecp_description.files.records import validate
from ecp_description.formula import Expression, Formula
from ecp_description.model.base import Positive, Record

MM_DEG = u.Units(length="mm", angle="deg")


@pytest.mark.parametrize(
    ("text", "dimension", "si"),
    [
        ("30 mm", u.LENGTH, 0.03),
        ("30MM", u.LENGTH, 0.03),
        ("-1e-3m", u.LENGTH, -0.001),
        ("1/4 in", u.LENGTH, constants.inch / 4),
        ("2 feet", u.LENGTH, 2 * constants.foot),
        ("50 \u00b5m", u.LENGTH, 5e-5),
        ("(10 + 5) cm", u.LENGTH, 0.15),
        ("90°", u.ANGLE, math.pi / 2),
        ("90 Degrees", u.ANGLE, math.pi / 2),
        ("3*pi/2 rad", u.ANGLE, 1.5 * math.pi),
        ("pi", u.ANGLE, math.pi),
        ("0.25 turns", u.ANGLE, math.pi / 2),
        *((f"5 {unit}", u.TORQUE, 5) for unit in ("N m", "Nm", "N*m", "N·m", "N.m", "N-m", "nm")),
        ("5 mNm", u.TORQUE, 0.005),
        ("10 kgf cm", u.TORQUE, 0.1 * constants.kgf),
        ("3 lbf", u.FORCE, 3 * constants.lbf),
        ("46 rpm", u.ANGULAR_SPEED, 46 * math.tau / 60),
        ("180 °/s", u.ANGULAR_SPEED, math.pi),
        ("4 N m/rad", u.ANGULAR_STIFFNESS, 4),
        ("1 Nmm/deg", u.ANGULAR_STIFFNESS, 0.18 / math.pi),
        ("2 N m/(rad/s)", u.ANGULAR_DAMPING, 2),
        ("2 Nms/rad", u.ANGULAR_DAMPING, 2),
        ("0.3 N/mm", u.STIFFNESS, 300),
        ("1.24 g/cm³", u.DENSITY, 1240),
        ("1240 kg m^-3", u.DENSITY, 1240),
        ("9.81 m/s2", u.ACCELERATION, 9.81),
        ("3 kgcm^2", u.INERTIA, 3e-4),
        ("2 psi", u.PRESSURE, 2 * constants.psi),
        ("3 N/mm^2", u.PRESSURE, 3e6),
        ("2 min", u.TIME, 120),
        ("min(1, 2) ms", u.TIME, 0.001),
        ("10 1/s", u.FREQUENCY, 10),
        ("5 %", u.PLAIN, 0.05),
    ],
)
def test_a_number_is_read_with_its_unit(text, dimension, si):
    assert dimension.read(text) == pytest.approx(si, rel=1e-12)
    assert MM_DEG.si(dimension.read(f"{text}", MM_DEG), dimension) == pytest.approx(
        si if text != "pi" else math.radians(math.pi)
    )


@pytest.mark.parametrize(
    ("text", "dimension", "cause"),
    [
        ("5 deg", u.LENGTH, "is an angle, but should be a length"),
        ("4 N m", u.ANGULAR_STIFFNESS, "is a torque, but should be a torque per angle"),
        ("10 kg cm", u.TORQUE, "for a weight write kgf cm"),
        ("3 Hz", u.ANGULAR_SPEED, "is a frequency"),
        ("3 mm", u.PLAIN, "should be a plain number"),
        ("3 furlong", u.LENGTH, "'furlong' is no unit"),
        ("3 mn", u.FORCE, "'mn' is no unit"),
        ("3 mPa", u.PRESSURE, "'mPa' is no unit"),
        ("1 + 2 mm", u.LENGTH, r"write \(1 \+ 2\) mm"),
        ("1,5 mm", u.LENGTH, "1,5 mm"),
        ("1 000 mm", u.LENGTH, "1 000 mm"),
        ("1 1/2 in", u.LENGTH, "1 1/2 in"),
        ("5 ft 3 in", u.LENGTH, "one unit"),
        ("1e999 mm", u.LENGTH, "1e999"),
    ],
)
def test_a_wrong_unit_is_refused_by_name(text, dimension, cause):
    with pytest.raises(ValueError, match=cause):
        dimension.read(text)


class Inner(Record):
    place: Annotated[tuple[float, float], u.LENGTH]
    modulus: Annotated[Positive, u.PRESSURE.bare_in("MPa")] = 1.0
    roll: Annotated[Expression, u.ANGLE.formula] = "0"
    start: Annotated[float, u.ANY] = 0.0


class Outer(u.InUnits):
    inner: Inner
    units: u.Units = u.SI


def test_nested_numbers_are_held_in_the_units_of_their_file():
    inner = {"place": ["3 cm", 7], "modulus": "3 GPa", "roll": "pi*t rad", "start": "2 cm"}
    outer = validate(Outer, {"inner": inner, "Units": {"length": "mm", "angle": "°"}}, "spec")
    assert outer.inner.place == (30, 7)
    assert outer.inner.modulus == 3000
    assert Formula(outer.inner.roll)(1.0) == pytest.approx(180)
    assert outer.replace() == outer
    assert outer.units.si(outer.inner.replace().start, u.LENGTH) == 0.02
    with pytest.raises(ValueError, match="'2 cm' is a length, but should be an angle"):
        outer.units.si(outer.inner.start, u.ANGLE)
    assert type(outer.model_dump(mode="json")["inner"]["start"]) is float
    assert Inner(place=("3 cm", 7)).place == (0.03, 7)


def test_a_refusal_names_the_key():
    with pytest.raises(InputError, match=r"spec: inner.place: '3 kg' is a mass"):
        validate(Outer, {"inner": {"place": ["3 kg", 0]}}, "spec")


def test_a_value_is_worded_in_the_units_of_the_file():
    assert MM_DEG.show(0.5, u.LENGTH) == "500 mm"
    assert MM_DEG.show(67.17, u.LENGTH) == "67170 mm"
    assert MM_DEG.show(0.18 / math.pi, u.ANGULAR_STIFFNESS) == "1 N mm/deg"
    assert MM_DEG.show(0.25, u.PLAIN) == "0.25"
