"""The worked cases of Liu's thesis, as recomputed in the reference material.

Closed forms give what needs negative tensions; the general analyses give all the rest.
"""

import json

import numpy as np
import pytest
from scipy.optimize import brentq, minimize

from ecp_control.distribution import Distributor
from ecp_description import model as m
from ecp_planning.analysis.bandwidth import Oscillation
from ecp_planning.analysis.force_set import force_set
from ecp_planning.analysis.local import Local
from ecp_planning.analysis.summary import balance_at
from ecp_planning.analysis.vibration import drive_for, natural_modes, respond
from ecp_planning.workspace.maps import Workspace
from ecp_synthesis.families.cable_loop.sliders import dead_place, slider_places
from ecp_synthesis.families.cable_loop.springs import SpringLoops, pulley_pairs

PLANAR, SPATIAL = SpringLoops(np.ones(2), True), SpringLoops(np.ones(3), True)
CORNER = np.full(2, -1 + 1e-9)
CASES = {}


def case(*names):
    def register(function):
        CASES.update(dict.fromkeys(names, function))
        return function

    return register


def root(linear):
    """Where a linear function is zero."""
    return -linear(0.0) / (linear(1.0) - linear(0.0))


def stiffness_limit(loops, p, cable, fe=0.0):
    return root(lambda k: loops.tensions(p, 1, k, -np.array(fe))[cable])


def load_limit(loops, p, fe):
    return root(lambda size: loops.tensions(p, 1, 0, -size * np.array(fe))[len(p)])


def boundary(direction, cable, k=0, fe=0.0, within=(-0.9, 0), loops=SPATIAL):
    def tension(x):
        return loops.tensions(x * np.array(direction), 1, k, -np.array(fe))[cable]

    return brentq(tension, *within, xtol=1e-14)


def taut_share(k):
    x = (np.arange(300) + 0.5) / 150 - 1
    return np.mean(PLANAR.tensions(np.stack(np.meshgrid(x, x), -1), 1, k).min(axis=-1) >= 0)


CLOSED_FORMS = {
    "slider_ik": lambda i: slider_places([i["A1"], i["A2"]], i["R"], i["s"], i["l"]),
    "slider_type1_singularity": lambda i: dead_place([i["A1"], i["A2"]], i["R"], i["s"]),
    "one_sided_boundary": lambda i: [
        boundary((1, 0), 0, k, loops=SpringLoops(np.ones(2), False)) for k in i["k"]
    ],
    "max_spring_stretch": lambda i: PLANAR.travel(CORNER)[0][0],
    "corner_tension_fb2": lambda i: [PLANAR.tensions(CORNER, 1, k)[3] for k in i["k"]],
    "corner_stiffness_limit": lambda i: stiffness_limit(PLANAR, CORNER, 3),
    "corner_forces": lambda i: PLANAR.tensions(CORNER, 1, i["k"])[[0, 2, 1]],
    "total_spring_stretch": lambda i: 1 / i["k"] + np.array([0, PLANAR.travel(CORNER)[0][0]]),
    "constant_force_full_workspace": lambda i: taut_share(0),
    "workspace_fractions": lambda i: [taut_share(k) for k in i["k"]],
    "diagonal_load_limit": lambda i: [
        load_limit(PLANAR, min(x, 1 - 1e-9) * np.array([1, -1]), (1, -1)) for x in i["x"]
    ],
    "rectangle_load_limit": lambda i: [
        load_limit(SpringLoops(np.array(i["half_sides"]), True), i["p"], fe)
        for fe in ((1, -1), (1, -0.6))
    ],
    "loaded_stiffness_limit": lambda i: stiffness_limit(PLANAR, i["p"], 2, i["fe"]),
    "loaded_stiffness_limit_appendix": lambda i: stiffness_limit(PLANAR, i["p"], 2, i["fe"]),
    "octa_axis_boundary": lambda i: boundary((1, 0, 0), 3),
    "octa_face_boundary": lambda i: [boundary((1, 1, 1), 3, k, within=(-0.4, 0)) for k in i["k"]],
    "octa_stiffness_vs_boundary": lambda i: [
        stiffness_limit(SPATIAL, i["p"], 3, (-qf, 0, 0)) for qf in i["qf"]
    ],
    "octa_whole_diagonal": lambda i: min(
        stiffness_limit(SPATIAL, (x, 0, 0), 3) for x in np.linspace(-0.999, -0.1, 200)
    ),
    "octa_loaded_boundaries": lambda i: [
        *(boundary((1, 0, 0), 3, fe=(-qf, 0, 0)) for qf in i["qf"][:2]),
        boundary((0, 0, 1), 3, fe=(-i["qf"][2], 0, 0), within=(0, 0.99)),
    ],
    "diagonal_stiffness_range": lambda i: [
        stiffness_limit(PLANAR, i["p"], cable) / halved
        for cable, halved in ((0, 1), (1, 2), (3, 2))
    ],
    "octa_min_stiffness": lambda i: stiffness_limit(SPATIAL, i["p"], 1),
}
CASES |= {name: lambda i, _, form=form: form(i) for name, form in CLOSED_FORMS.items()}


@case("det_B1_face_preload", "det_B1_plane", "det_B1_face_stiffness", "det_A2_stiffness")
def determinant(i, _):
    sa, sb = (side - i["p"] for side in pulley_pairs(np.ones(3)))
    unit = [s / np.linalg.norm(s, axis=1)[:, None] for s in (sa, sb)]
    tensions = SPATIAL.tensions(i["p"], i["fo"], i["k"])
    return np.linalg.det(unit[1] - unit[0]) * (-tensions[1] if i["p"][2] < 0 else tensions[3])


@case("octa_min_radius")
def least_radius(*_):
    def radius(slopes):
        way = np.r_[slopes, 1] / np.linalg.norm(np.r_[slopes, 1])
        return brentq(lambda r: SPATIAL.tensions(r * way, 1, 0).min(), 0, 0.6)

    return minimize(radius, [0.5, 0.1], method="Nelder-Mead").fun


@case("octa_centre")
def centre_tensions(_, build):
    return balance_at(build("shared_spring", (1, 1, 1), 1).mechanism).balance.tensions[:6]


@case("octa_centre_load")
def centre_load(_, build):
    return (
        force_set(balance_at(build("shared_spring", (1, 1, 1), 1).mechanism)).vertices[:, 0].max()
    )


@case("octa_three_springs_volume")
def springs_against_winches(_, build):
    robot = build("winches", (1, 1, 1)).mechanism
    springs = [s.replace(law=m.Linear(stiffness=0, preload=1)) for s in robot.strands[3:]]
    robot = robot.replace(strands=[*robot.strands[:3], *springs], actuators=robot.actuators[:3])
    points = np.random.default_rng(0).uniform(-1, 1, (200_000, 3))
    return Workspace(robot).static(points[SPATIAL.inside(points)]).mean()


@case("centre_force_sets_equal")
def centre_radii(_, build):
    designs = build("winches", tension=(0, 1)), build("shared_spring", fo=2, tension=(0, 1))
    winches, loops = (force_set(balance_at(design.mechanism)).radius for design in designs)
    assert winches == pytest.approx(1)
    return winches - loops


@case("force_set_edge")
def edge(_, build):
    robot = build("shared_spring", fo=2, tension=(0.1, 0.9)).mechanism
    return np.linalg.norm(np.subtract(*force_set(balance_at(robot)).vertices[:2]))


def disk_mean(function, radius, order):
    """Gauss's rule on an eighth of the disk, which the square's symmetry repeats."""
    places, weights = np.polynomial.legendre.leggauss(order)
    r, angle = np.meshgrid((places + 1) / 2, (places + 1) * np.pi / 8)
    points = radius * np.stack([r * np.cos(angle), r * np.sin(angle)], -1).reshape(-1, 2)
    return np.reshape(function(points), r.shape) * r @ weights @ weights / 2


@case("mean_rf_spool")
def mean_radius_of_winches(i, build):
    robot = build("winches", tension=(0.1, 1)).mechanism
    statics, distributor = balance_at(robot).statics, Distributor(robot)

    def radii(points):
        return [force_set(Local(statics, distributor.reach(p))).radius for p in points]

    return [disk_mean(radii, radius, 9) for radius in i["disk_radius"]]


@case("mean_rf_loop")
def mean_radius_of_loops(i, _):
    def radii(points):
        return PLANAR.force_radius(points, 2, 0, (0.1, 0.9))

    return [disk_mean(radii, radius, 100) for radius in i["disk_radius"]]


_BANDS = {}


def oscillations(i, build):
    for size, k in i.get("lambda_and_k") or [(None, k) for k in i["k"]]:
        amplitude = (size, 0, 0) if size else tuple(i["amplitude"])
        if (amplitude, k) not in _BANDS:
            robot = build("shared_spring", (1,) * len(amplitude), 1, k).mechanism
            sway = Oscillation(robot, np.zeros(len(amplitude)), amplitude)
            _BANDS[amplitude, k] = robot, sway, sway.bandwidth().highest
        yield _BANDS[amplitude, k]


@case("bandwidth_edge", "bandwidth_diagonal", "bandwidth_face", "bandwidth_axis")
def bandwidth(i, build):
    return [omega for *_, omega in oscillations(i, build)]


@case(*(f"actuator_force_{path}" for path in ("edge", "diagonal", "face", "axis")))
def force_at_the_end_of_the_stroke(i, build):
    forces = []
    for robot, sway, omega in oscillations(i, build):
        rest, _, curvature = sway.state(np.pi / 2)
        moving = Distributor(robot).solve(rest.q, qdd=(1 - 1e-10) * omega**2 * curvature)
        forces.append(np.abs(moving.efforts).max())
    return forces


@case("eigen_planar_centre", "eigen_spatial_centre")
def frozen_modes(i, build):
    robot = build("shared_spring", (i.get("a", 1),) * len(i["p"]), 1).mechanism
    return natural_modes(balance_at(robot), frozen_tensions=True).frequencies ** 2


def stage(build, rigidity, lengths=(2, 2, 1, 1), damping=0.0, preloads=(1e-9, 1e-9)):
    """The thesis leaves out the sideways stiffness that preload gives, so there is next to none."""
    parts = {"slider_mass": 1, "connector_mass": 1, "lengths": lengths}
    parts |= {"drive_preload": preloads[0], "assist_preload": preloads[1]}
    cable = {"rigidity": rigidity, "tension": (0, 100), "damping_time": damping / rigidity}
    return balance_at(build("decoupled", stage=parts, cable=cable).mechanism)


def stage_lengths(i):
    return [i[key] for key in ("l11", "l12", "l13", "l2")]


@case("decoupled_segment_stretch")
def segment_stretch(i, build):
    local = stage(build, i["k"], stage_lengths(i))
    stretch = respond(local, 0, wrench=(0, 1, 0, 0, 0, 0)).tensions.real / local.slopes
    return [stretch[7:9].sum(), stretch[9:11].sum(), stretch[11]]


@case("decoupled_stiffness")
def stage_stiffness(i, build):
    return stage(build, i["k"], stage_lengths(i)).commanded_stiffness()[1, 1]


@case("decoupled_slack_limits")
def slack_limits(i, build):
    preloads = (i["fo1"], 10), (10, i["fo2"])
    return [force_set(stage(build, 1e12, stage_lengths(i), 0, f)).radius for f in preloads]


def harmonic(i, build):
    wave = drive_for(stage(build, i["k"], damping=i.get("c", 0)), i["omega"], (0, 1))
    return np.r_[wave.q[7:], wave.efforts[1]]


CASES["decoupled_rigid_force"] = lambda i, build: abs(harmonic(i, build)[-1])
HARMONICS = [f"decoupled_harmonic_{name}" for name in ("k10000_c0", "k300_c0", "k300_c1")]
CASES |= dict.fromkeys(HARMONICS, lambda i, build: np.abs(harmonic(i, build)))


@pytest.fixture(scope="module")
def cases(shared):
    listed = json.loads((shared / "methods" / "cable-loops.json").read_text())["cases"]
    return {entry["id"]: entry for entry in listed}


@pytest.mark.parametrize("name", CASES)
def test_case(name, cases, build):
    entry = cases[name]
    found = CASES[name](entry["inputs"], build)
    np.testing.assert_allclose(found, entry["computed"], rtol=0, atol=entry["tolerance"]["abs"])


@pytest.mark.parametrize("name", HARMONICS)
def test_phases(name, cases, build):
    wave = harmonic(cases[name]["inputs"], build)
    turns = np.exp(1j * np.array(cases[name]["computed_phase_rad"]))
    np.testing.assert_allclose(wave / np.abs(wave), turns, atol=1e-6)


def test_the_actuator_force_opposes_the_displacement(cases, build):
    # This case's size is of the thesis's uncorrected equations; its point is the sign.
    entry = cases["decoupled_force_sign"]
    assert np.sign(harmonic(entry["inputs"], build)[-1].real) == np.sign(entry["computed"])


def test_every_case_with_a_value_is_checked(cases):
    valued = {name for name, entry in cases.items() if entry["computed"] is not None}
    assert valued == {*CASES, "decoupled_force_sign"}
