import numpy as np
import pytest

from ecp_control.controller import Controller
from ecp_control.distribution import Distributor
from ecp_control.settings import ControllerSettings
from ecp_description import model as m
from ecp_description.errors import InputError
from ecp_description.statics import Statics


@pytest.mark.parametrize("seed", range(4))
def test_homing_starts_where_the_reels_are_and_ends_pretensioned(bench, wheel, seed):
    rig = bench(wheel, shift=np.random.default_rng(seed).uniform(-20, -1, 3))
    start = rig.positions.copy()
    rig.until("ready")
    assert rig.commands[0] == pytest.approx(start)
    assert rig.commands[-1] == pytest.approx(rig.rest.targets)
    assert np.abs(np.diff(rig.commands, axis=0)).max() <= 0.1 * 100 * 0.01 * 1.001


def test_pretension_takes_its_time_however_much_slack_there_was(bench, wheel):
    rig = bench(wheel, shift=-30.0, pretension_time=3.0).until("ready")
    strongest = np.argmax(rig.rest.tensions)
    pulls = rig.rest.tensions + 300 * 0.01 * (np.array(rig.commands) - rig.rest.targets)
    rate = np.diff(np.maximum(pulls[:, strongest], 0)) / 0.01
    assert rate.max() == pytest.approx(1.5 * rig.rest.tensions[strongest] / 3.0, rel=0.02)


def test_a_rig_found_elsewhere_is_brought_home_with_every_wire_in_its_limits(bench, eight_cables):
    distributor = Distributor(eight_cables, "margin")
    away = distributor.solve([0.3, -0.2, 0.1, 0, 0, 0])
    rig = bench(eight_cables)
    rig.positions = away.targets
    rig.until("ready")
    statics, q = Statics(eight_cables), away.q
    for command in rig.commands[::20]:
        found = statics.settle(command, q)
        q = found.q
        assert found.tensions.min() > 1.5
    assert q == pytest.approx(np.zeros(6), abs=0.02)


def test_hardware_units(bench, wheel, glide):
    reel = {"direction": -1, "gear_ratio": 4.0, "zero": 2.0, "effort_scale": 50.0}
    plan = glide(wheel, 0, 0.3)
    rig = bench(wheel, actuators={"reel2": reel}).until("ready")
    rig.controller.follow(plan)
    rig.until("ready")
    assert rig.commands[-1] == pytest.approx(plan.targets[-1] * [1, -4, 1] + [0, 2, 0])
    rig = bench(wheel, actuators={"reel2": reel}, command="effort").until("ready")
    assert rig.commands[-1] == pytest.approx(rig.rest.tensions * 0.01 * [1, -50, 1])


def test_homing_here_moves_nothing_and_sets_the_zeros_once(bench, wheel, glide):
    rig = bench(wheel, shift=np.array([1000.0, -700, 3]), homing="here")
    start, plan = rig.positions.copy(), glide(wheel, 0, 0.3)
    rig.until("ready")
    assert np.array(rig.commands) - start == pytest.approx(0, abs=1e-9)
    rig.controller.follow(plan)
    rig.until("ready").controller.stop()
    rig.controller.reset()
    rig.until("ready")
    assert rig.positions - start == pytest.approx(plan.targets[-1] - plan.targets[0], abs=1e-6)
    assert rig.controller.setpoint.q == pytest.approx([0.3])


def test_homing_by_tension_finds_unknown_zeros(bench, wheel):
    rig = bench(wheel, homing="tension")
    true_zero = np.array([40.0, -11.0, 500.0])
    rig.positions = true_zero + rig.rest.targets - [6, 1, -2]
    for _ in range(3000):
        stretch = 0.01 * (rig.positions - true_zero - rig.rest.targets)
        rig.tick(0.01 * np.maximum(rig.rest.tensions + 300 * stretch, 0))
        if rig.controller.mode != "homing":
            break
    assert rig.controller.mode == "ready"
    assert rig.hardware.zero == pytest.approx(true_zero, abs=2e-3)


def test_homing_by_tension_needs_efforts(bench, wheel):
    rig = bench(wheel, homing="tension")
    assert rig.tick() is None
    assert "needs reported efforts" in rig.controller.fault.message


def test_a_reel_outside_its_stroke_gets_no_command(bench, wheel):
    rig = bench(wheel, shift=np.array([0, 400.0, 0]))
    rig.run(0.1)
    assert not rig.commands
    assert rig.controller.fault.name == "stroke"
    assert "reel2" in rig.controller.fault.message


def test_a_drive_is_homed_and_moved_like_a_reel(bench, four_bar, glide):
    rig = bench(four_bar, shift=0.7).until("ready")
    assert (rig.commands[0], rig.commands[-1]) == pytest.approx((0.7, 0.0))
    rig.controller.follow(glide(four_bar, 0, -0.5))
    assert rig.until("ready").commands[-1] == pytest.approx(-0.5)


@pytest.fixture
def muscles():
    law = m.Muscle(stretch=(-0.1, 0.1), area=(1e-4, 3e-4), passive=(-5.0, 5.0))
    strands = [
        m.Strand(name=name, terms=[m.Travel(coordinate="a", factor=arm)], law=law, tension=(5, 80))
        for name, arm in (("flexor", -0.03), ("extensor", 0.03))
    ]
    joint = m.Joint(kind="revolute", coordinates=("a",))
    return m.Mechanism(
        name="elbow",
        coordinates=[m.Coordinate(name="a", limits=(-1, 1))],
        bodies=[m.Body(name="arm", joint=joint, mass=0.2, inertia=(1e-3, 1e-3, 1e-3, 0, 0, 0))],
        tool=m.Tool(body="arm"),
        strands=strands,
        actuators=[
            m.Pressure(name=f"{s.name}_valve", strand=s.name, limits=(0, 4e5), max_speed=1e6)
            for s in strands
        ],
    )


def test_muscles_are_inflated_gently_and_moved(bench, muscles, glide):
    rig = bench(muscles)
    rig.positions = np.zeros(2)
    rig.until("ready")
    assert rig.commands[-1] == pytest.approx([25_000, 25_000])
    assert len(rig.commands) >= 200
    plan = glide(muscles, 0, 0.5)
    rig.controller.follow(plan)
    assert rig.until("ready").commands[-1] == pytest.approx(plan.targets[-1])


def test_valves_are_sent_a_duty_whatever_the_force_sensors_scale(muscles):
    names = [actuator.name for actuator in muscles.actuators]
    scaled = {name: {"effort_scale": 50} for name in names}
    controller = Controller(muscles, ControllerSettings(command="effort", actuators=scaled))
    duty = controller.step(0.0, names, [25_000, 25_000])
    assert duty == pytest.approx([25_000 / muscles.actuators[0].limits[1]] * 2)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"actuators": {"real1": {}}}, "did you mean 'reel1'"),
        ({"start": {"x": 0}}, "unknown commanded coordinate"),
        ({"start": {"t": 2}}, "outside"),
    ],
)
def test_settings_that_do_not_fit_are_refused(wheel, settings, words):
    with pytest.raises(InputError, match=words):
        Controller(wheel, ControllerSettings(**settings))
