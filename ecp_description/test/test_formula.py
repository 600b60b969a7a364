import subprocess
import sys

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ecp_description.errors import InputError
from ecp_description.files.records import validate
from ecp_description.formula import Expression, Formula, Number
from ecp_description.formula.syntax import FUNCTIONS
from ecp_description.model.base import Record

seeded = settings(max_examples=200, derandomize=True, deadline=None, database=None)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("2*t^2 + 1", 19),
        ("-t^2", -9),
        ("2^t^2", 512),
        ("1/2*t", 1.5),
        ("Sin(PI*T/6)", 1),
        ("\u03c0\u00d7t\u00b2 \u2212 1", 9 * np.pi - 1),
        ("ln(e^t) +\n arctan(0)", 3),
        ("max(1, t, 2) + min(t, 0) + abs(-t)", 6),
        ("piecewise(t < 3, 1, t <= 3, 2, 4)", 2),
        ("piecewise(t > 3, sqrt(-t), t >= 3, 2, 4)", 2),
        (7, 7),
    ],
)
def test_values(text, value):
    assert Formula(text)(np.full((2, 3), 3.0)) == pytest.approx(np.full((2, 3), value))


@pytest.mark.parametrize(
    ("text", "reference"),
    [
        ("60*cos(pi*t/2)", lambda t: 60 * mpmath.cos(mpmath.pi * t / 2)),
        ("t^t / sqrt(1 + t^2)", lambda t: t**t / mpmath.sqrt(1 + t**2)),
        ("atan2(t^2, 1 - t) * exp(-t)", lambda t: mpmath.atan2(t**2, 1 - t) * mpmath.exp(-t)),
        ("abs(t - 0.5)^5 + max(t^4, 0.1)", lambda t: abs(t - 0.5) ** 5 + max(t**4, 0.1)),
        ("piecewise(t < 0.5, tan(t), 2^t)", lambda t: mpmath.tan(t) if t < 0.5 else 2**t),
        ("hypot(t, 2) * sign(t - 0.5)", lambda t: mpmath.hypot(t, 2) * mpmath.sign(t - 0.5)),
        ("acosh(1 + t) + min(t^5, 0.1)", lambda t: mpmath.acosh(1 + t) + min(t**5, 0.1)),
        *(
            (f"{name}(t*t)", lambda t, name=name: getattr(mpmath, name)(t * t))
            for name in FUNCTIONS
            if name not in ("abs", "atan2", "hypot", "min", "max", "acosh")
        ),
    ],
)
def test_derivatives_match_numerical_ones(text, reference):
    for order in range(5):
        expected = [float(mpmath.diff(reference, t, order)) for t in (0.3, 0.8)]
        found = Formula(text).derivative("t", order)([0.3, 0.8])
        assert found == pytest.approx(expected, rel=1e-9, abs=1e-9)


def test_polynomials_have_derivatives_at_zero():
    assert Formula("3*t^2 + t").derivative("t", 4)(0.0) == 0


def test_partial_derivatives_broadcast():
    mixed = Formula("x^2*y^3", ("x", "y")).derivative("x").derivative("y")
    assert mixed([[1], [2]], y=[1, 2]).tolist() == [[6, 24], [12, 48]]


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("__import__('os').getcwd()", "not plain mathematics"),
        ("t.real", "not plain mathematics"),
        ("t if t else 1", "not plain mathematics"),
        ("1j", "not plain mathematics"),
        ("True", "not plain mathematics"),
        ("2 pi", r"write products with \*"),
        ("0,5", "decimals with a point"),
        ("cso(t)", "did you mean 'cos'"),
        ("u", "unknown name 'u'"),
        ("sin(t, 1)", "takes 1"),
        ("sin(t", "brackets"),
        ("piecewise(t, 1, 2)", "each test"),
        ("9**9**9", "not a finite number"),
        ("1/0", "not a finite number"),
        ("1e999", "too large"),
        pytest.param("t+" * 3000 + "t", "longer than", id="long"),
        pytest.param("-" * 3900 + "t", "nested", id="signs"),
        pytest.param("sin(" * 150 + "t" + ")" * 150, "nested", id="deep"),
    ],
)
def test_refusals(text, reason):
    with pytest.raises(InputError, match=reason):
        Formula(text)


def test_a_value_that_is_not_finite_is_placed():
    with pytest.raises(InputError, match=r"1/\(t - 0.5\).* at t = 0.5"):
        Formula("1/(t - 0.5)")([0, 0.5, 1])
    with pytest.raises(InputError, match=r"derivative 1 of .* at t = 0"):
        Formula("sqrt(t)").derivative("t")([1, 0])


@pytest.mark.parametrize(
    "text",
    ["(" * 8 + "t+t" + ")^64" * 8, "sin(" * 60 + "t" + ")" * 60, "t/(t-t)"],
    ids=["powers", "nest", "zero"],
)
def test_derivatives_that_would_explode_are_refused(text):
    with pytest.raises(InputError, match="cannot be differentiated"):
        Formula(text).derivative("t", 4)


def test_fields():
    class Arc(Record):
        angle: Number
        radius: Expression

    assert validate(Arc, {"angle": "3*pi/2", "radius": 2}, "f") == Arc(
        angle=1.5 * np.pi, radius="2"
    )
    for angle in ("t", True, float("nan"), [1]):
        with pytest.raises(InputError, match="f: angle"):
            validate(Arc, {"angle": angle, "radius": "t"}, "f")
    with pytest.raises(InputError, match="f: radius"):
        validate(Arc, {"angle": 1, "radius": "open(t)"}, "f")


def test_plain_formulas_do_not_load_sympy():
    code = "import sys, ecp_description.formula as f; f.Formula('sin(t)')(1); print(*sys.modules)"
    assert "sympy" not in subprocess.check_output([sys.executable, "-c", code], text=True).split()


formulas = st.recursive(
    st.sampled_from(["t", "t", "0", "1", "2", "-1", "0.5", "pi", "64", "1e300"]),
    lambda inner: st.one_of(
        st.builds("({}){}({})".format, inner, st.sampled_from("+-*/^"), inner),
        st.builds("{}({})".format, st.sampled_from(list(FUNCTIONS)), inner),
        st.builds("{}({}, {})".format, st.sampled_from(["min", "atan2", "hypot"]), inner, inner),
        st.builds("piecewise({} < {}, {}, t)".format, inner, inner, inner),
    ),
    max_leaves=8,
)


@seeded
@given(formulas | st.text("t10.e+-*/^(), <sin", max_size=12) | st.text(max_size=12))
def test_any_text_gives_finite_numbers_or_a_refusal(text):
    try:
        values = [Formula(text).derivative("t", order)([0.3, 0.7]) for order in range(3)]
    except InputError as error:
        assert "formula" in str(error)
    else:
        assert np.isfinite(values).all()
