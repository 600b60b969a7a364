"""Commissioning, on the rehearsal's servos, by an operator who sees only what a person would."""

import math

import numpy as np
import pytest

from ecp_cli.main import main
from ecp_control.commissioning.jogging import JointState
from ecp_control.commissioning.procedure import Commissioning
from ecp_control.commissioning.rig_text import commissioned_text
from ecp_control.hardware.interface import Hardware
from ecp_control.hardware.rig_file import load_rig, shipped_rigs
from ecp_control.homing import resting
from ecp_description import model as m
from ecp_description.errors import RunError
from ecp_simulation.dynamixel import control_table as table
from ecp_simulation.dynamixel.bench import Bench

PERIOD = 0.01


class Workshop:
    """Stands for ros2_control and for the operator."""

    def __init__(self, mechanism, rig, reversed_=(), delay=0, channels=(0, 1, 2)):
        self.bench = Bench(mechanism, rig, reversed_)
        self.servos = [self.bench.servos[i] for i in channels]
        self.on_the_way = [None] * delay
        self.told = []
        for servo in self.servos:
            servo.write(table.OPERATING_MODE.address, b"\4")
            servo.write(table.TORQUE_ENABLE.address, b"\1")

    def exchange(self, positions):
        self.on_the_way.append(positions)
        if (arrived := self.on_the_way.pop(0)) is not None:
            for servo, position in zip(self.servos, arrived, strict=True):
                servo[table.GOAL_POSITION] = round(position / table.COUNT)
        self.bench.advance(PERIOD)
        positions = [servo[table.PRESENT_POSITION] * table.COUNT for servo in self.servos]
        return JointState(self.bench.time, self.bench.names, positions, [], [])

    def tell(self, text):
        self.told.append(text)
        self.before = self.bench.positions()

    def ask(self, question):
        if "Is it held" in question:
            self.bench.hook()
        if "[yes/no]" in question:
            return "yes"
        name = next(name for name in self.bench.names if name in question)
        if "millimetres" in question:
            slack = round(-1e3 * self.bench.stretches()[name], 1)
            return str(slack) if abs(slack) > 0.1 else ""
        turn = (self.bench.positions() - self.before)[self.bench.names.index(name)]
        return "other" if abs(turn) < 0.1 else "in" if turn > 0 else "out"


def begin(mechanism, rig, **options):
    shop = Workshop(mechanism, rig, **options)
    return shop, Commissioning(mechanism, rig.settings(mechanism), shop.exchange, shop)


def test_it_finds_directions_lag_and_zeros_and_leaves_the_wires_pretensioned(wheel, tmp_path):
    text = shipped_rigs()["dynamixel"].read_text().replace("homing: here", "homing: zero")
    (source := tmp_path / "rig.yaml").write_text(text)
    shop, steps = begin(wheel, load_rig(source, wheel), reversed_=["reel2"])
    steps.find_wiring()
    steps.pretension()
    (tmp_path / "found.yaml").write_text(commissioned_text(source, steps.findings))
    settings = load_rig(tmp_path / "found.yaml", wheel).settings(wheel)
    assert [each.direction for each in settings.actuators.values()] == [1, -1, 1]
    # The catalogue's 60 ms, and half a cycle for which each command is held.
    assert settings.servo_lag == pytest.approx(0.06 + PERIOD / 2, abs=0.008)
    start = resting(wheel, settings)
    truth = shop.bench.assemble(shop.bench.positions()).truth()
    assert truth.tensions == pytest.approx(start.tensions, abs=0.06)
    reported = shop.exchange(None).positions
    assert Hardware(wheel, settings).positions(start.targets) == pytest.approx(reported, abs=0.005)


def test_a_slow_link_shows_in_the_lag(wheel):
    lags = []
    for delay in (0, 4):
        _, steps = begin(wheel, load_rig("dynamixel", wheel), delay=delay)
        steps.find_wiring()
        lags.append(steps.findings.servo_lag)
    assert lags[1] - lags[0] == pytest.approx(4 * PERIOD, abs=0.002)


def test_two_swapped_servos_are_found(wheel):
    _, steps = begin(wheel, load_rig("dynamixel", wheel), channels=(1, 0, 2))
    with pytest.raises(RunError, match="reel1 is not the actuator that moved"):
        steps.find_wiring()


def test_a_jammed_servo_is_left_where_it_is(wheel):
    shop, steps = begin(wheel, load_rig("dynamixel", wheel))
    shop.bench.rig.stall("reel2")
    with pytest.raises(RunError, match="reel2 does not follow"):
        steps.find_wiring()
    servo = shop.servos[1]
    assert servo[table.GOAL_POSITION] == servo[table.PRESENT_POSITION]


def test_a_slip_of_the_finger_winds_nothing(wheel):
    shop, steps = begin(wheel, load_rig("dynamixel", wheel))
    answers = iter(["y?", "yes", "300", "nan", "three", "inf"])
    shop.ask = lambda question: next(answers)
    before = shop.bench.positions()
    with pytest.raises(StopIteration):
        steps.pretension()
    assert shop.bench.positions() == pytest.approx(before) and "within 20" in shop.told[-1]


def test_an_actuator_without_a_position_is_named(wheel):
    names = ["reel1", "reel2", "reel3"]
    settings = load_rig("dynamixel", wheel).settings(wheel)
    for state, complaint in (
        (JointState(0, names, [0, math.nan, 0], [], []), "reel2 does not answer"),
        (JointState(0, names[:2], [0, 0], [], []), "lacks reel3"),
        (JointState(0, ["elbow"], [0], [], []), "check the design and the prefix"),
    ):
        with pytest.raises(RunError, match=complaint):
            Commissioning(wheel, settings, lambda _, state=state: state, None)


def test_a_drive_is_jogged_to_its_start_in_degrees(four_bar):
    (drive,) = (each for each in four_bar.actuators if isinstance(each, m.Drive))
    rig = load_rig("dynamixel", four_bar)
    rig = rig.replace(controller=rig.controller.replace(homing="zero"))
    shop, steps = begin(four_bar, rig, channels=(0,))
    answers = iter(["yes", "up", "yes", "4", ""])
    shop.ask = lambda question: next(answers)
    first = shop.exchange(None).positions[0]
    steps.find_wiring()
    steps.pretension()
    target = resting(four_bar, rig.controller).targets[0]
    expected = first + np.radians(4) - target
    assert steps.findings.zeros[drive.name] == pytest.approx(expected, abs=0.01)


@pytest.mark.ros
def test_with_no_rig_the_command_says_what_to_start(
    wheel_folder, ros, tmp_path, monkeypatch, capfd
):
    for name, value in ros.items():
        monkeypatch.setenv(name, value)
    words = [str(wheel_folder), "dynamixel", "-o", str(tmp_path / "out.yaml"), "--wait", "0.1"]
    assert main(["commission", *words, "--namespace", "nobody"]) == 1
    assert "only:=hardware" in capfd.readouterr().err and not (tmp_path / "out.yaml").exists()
