"""Surfaces, paths and tolerances against finite differences and closed forms."""

import numpy as np
import pytest
from scipy.spatial import KDTree

from ecp_description.errors import InfeasibleError, InputError
from ecp_synthesis.families.rolling.paths import fit_points
from ecp_synthesis.families.rolling.surfaces import rolling_surfaces
from ecp_synthesis.families.rolling.tolerance import path_errors, sensitivity
from ecp_synthesis.vectors import dot, unit

T, U, H = np.linspace(0, 1, 21), np.linspace(-15, 15, 5), 1e-4


def random_surfaces(motion, seed):
    r, turn, rise, roll, tilt = np.random.default_rng(seed).uniform(0.7, 1.3, 5)
    path = f"{80 * r}*cos({turn}*t)", f"70*sin({turn}*t)", f"{40 * rise}*t + 8*t^2"
    return rolling_surfaces(motion(*path, f"{(-1) ** seed * roll}*(t + t^2/5)", f"{tilt}*t/4"), 30)


@pytest.mark.parametrize("seed", range(6))
def test_any_motion_rolls_without_slip_on_the_right_side(motion, seed):
    surfaces = random_surfaces(motion, seed)
    poses = surfaces.at(T)
    (s1, n1), (s2, n2) = (surfaces.grid(link, T, U) for link in (1, 2))
    assert poses.rotation[0] == pytest.approx(np.eye(3), abs=1e-12)
    assert poses.position == pytest.approx(surfaces.motion.path(T, 0), abs=1e-6)
    slip = (surfaces.at(T + H).to_base(s2) - surfaces.at(T - H).to_base(s2)) / (2 * H)
    assert np.abs(slip).max() < 1e-5
    bends = []
    for link, here, normal in ((1, s1, n1), (2, s2, -n2)):
        after, before = (surfaces.grid(link, T + h, U)[0] for h in (H, -H))
        speed = np.linalg.norm(after - before, axis=-1) / (2 * H)
        bends.append(dot(after - 2 * here + before, normal) / (H * speed) ** 2)
        assert speed == pytest.approx(np.linalg.norm(surfaces.sweep(T, U), axis=-1), rel=1e-6)
    assert surfaces.curvature_gap(T, U) == pytest.approx(bends[1] - bends[0], rel=1e-4)
    # A point of link 2 lifts off link 1 along +z, before and after it touches.
    for step in (-0.02, 0.02):
        assert dot(surfaces.at(T + step).to_base(s2) - s1, n1).min() > 0


def test_surfaces_stop_where_the_motion_does(motion):
    surfaces = rolling_surfaces(motion("100*t", "0", "100", "t + t^2.5", "0", [0, 0, 1]), 30)
    assert surfaces.span == (0, 1.06)


def test_tolerance_model_matches_an_oversize_wheel_on_an_oversize_drum(motion):
    """A wheel of radius 40 on a drum of 60; when both are larger, it turns by their new ratio."""
    t, arm = np.linspace(0, 1, 101), 25

    def pencil(drum, wheel, angle):
        return (drum + wheel) * np.exp(1j * angle) + arm * 1j * np.exp(
            1j * angle * (1 + drum / wheel)
        )

    formulas = f"100*cos(t/2) - {arm}*sin(1.25*t)", f"100*sin(t/2) + {arm}*cos(1.25*t)"
    surfaces = rolling_surfaces(motion(*formulas, "0", "1.25*t", "pi/2"), 30)
    assert np.hypot(*surfaces.at(t).centre.T[:2]) == pytest.approx(60)
    nominal, real = pencil(60, 40, t / 2), pencil(60.001, 40.003, t / 2)
    across = 1j * np.gradient(nominal, edge_order=2)
    exact = np.abs(((real - nominal) * across.conj()).real) / np.abs(across)
    proud = np.ones((1, 2, 2, 101)) * np.reshape([0.001, 0.003], (2, 1, 1))
    assert path_errors(surfaces, t, proud, np.zeros((1, 2)), np.zeros(1))[0] == pytest.approx(
        exact, rel=2e-3
    )


def test_tilt_magnifies_an_error_by_height_over_width(motion):
    wheel = motion("100*t", "0", "100", "t", "0", [0, 0, 1])
    proud = np.zeros((1, 2, 2, len(T)))
    proud[0, 0] = [[-0.05], [0.05]]
    errors = path_errors(rolling_surfaces(wheel, 50), T, proud, np.zeros((1, 2)), np.zeros(1))
    assert errors == pytest.approx(0.1 * 100 / 50)
    narrow, wide = (sensitivity(rolling_surfaces(wheel, width), T) for width in (25, 100))
    assert narrow.gain > 2 * wide.gain > 2 * wide.gain_without_tilt


@pytest.mark.parametrize("count", [15, 3000])
def test_noisy_uneven_points_give_back_their_path(count):
    def helix(s):
        return np.c_[60 * np.cos(1.5 * s), 60 * np.sin(1.5 * s), 40 * s]

    noise = np.random.default_rng(1).normal(0, 0.1, (count, 3))
    fit = fit_points(helix(np.linspace(0, 1, count) ** 1.5) + noise)
    assert np.sqrt(np.mean(fit.errors**2)) == pytest.approx(0.1 * np.sqrt(2), rel=0.35)
    assert KDTree(helix(np.linspace(-0.1, 1.1, 9000))).query(fit.path(T, 0))[0].max() < 0.3
    rate, bend = fit.path(T[3:-3], 1), fit.path(T[3:-3], 2)
    curvature = np.linalg.norm(np.cross(unit(rate), bend), axis=1) / dot(rate, rate)
    assert curvature == pytest.approx(60 / (60**2 + (40 / 1.5) ** 2), rel=0.1)


def test_points_that_cannot_be_smoothed_are_refused():
    points = np.c_[100 * T, 20 * T**2, 0 * T]
    assert fit_points(points, T, tolerance=0.01).degree == 2
    points[7, 2] = 5
    with pytest.raises(InfeasibleError, match="misses point 8"):
        fit_points(points, tolerance=0.1)
    with pytest.raises(InputError, match="t must rise, but does not at point 2"):
        fit_points(points, -T)
    with pytest.raises(InputError, match="only 1 of the points differ"):
        fit_points(np.ones((9, 3)))
