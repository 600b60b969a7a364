"""The modes, the gate and the diagnostics, on hardware that echoes its commands."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from ecp_control.controller import Controller
from ecp_control.safety.modes import TRANSITIONS, Event, State
from ecp_control.safety.summary import summarise
from ecp_control.settings import ControllerSettings
from ecp_description.errors import InputError, RunError
from ecp_description.motors import find_motor
from ecp_description.statics import Statics

MANUAL = Path(__file__).parents[3] / "docs/safety.md"


def test_the_manual_shows_the_table_of_transitions():
    text = MANUAL.read_text()
    lines = text[text.index("| state | done") :].split("\n\n")[0].splitlines()
    header, _, *rows = ([cell.strip(" `") for cell in line.split("|")[1:-1]] for line in lines)
    shown = {}
    for state, *cells in rows:
        words = {"": None, "=": state}
        shown[state] = {e: words.get(c, c) for e, c in zip(header[1:], cells, strict=True)}
    assert shown == TRANSITIONS


def test_the_manual_names_every_fault():
    sources = (MANUAL.parents[1] / "ecp_control/ecp_control").rglob("*.py")
    pattern = r'(?:Fault|halt|stop)\(\s*"(\w+)"'
    names = {name for source in sources for name in re.findall(pattern, source.read_text())}
    assert len(names) > 10
    assert {name for name in names if f"`{name}`" not in MANUAL.read_text()} == set()


def test_only_a_reset_leaves_a_fault_and_every_state_can_fault():
    assert {TRANSITIONS[state][Event.FAULT] for state in State} == {State.HOLDING}
    faulted = (State.STOPPING, State.HOLDING)
    ways_out = {
        e for s in faulted for e, to in TRANSITIONS[s].items() if to not in (*faulted, None)
    }
    assert ways_out == {Event.RESET, Event.HOME}


def nudge(controller, shift):
    """Ask for other targets, as a fault anywhere before the gate would."""
    controller._aim(controller.setpoint._replace(targets=controller.setpoint.targets + shift))


@pytest.mark.parametrize("stopped", [False, True])
def test_the_gate_lets_no_command_overload_a_wire_in_any_mode(bench, wheel, stopped):
    rig = bench(wheel).until("ready")
    if stopped:
        rig.controller.stop()
    rig.run(0.5, lambda: nudge(rig.controller, 0.5))
    assert rig.controller.fault.name == ("stopped" if stopped else "tension")
    tensions = Statics(wheel).settle(rig.commands[-1]).tensions
    assert 35 < tensions.max() <= 1.05 * 40


def test_the_gate_holds_all_actuators_back_alike(bench, wheel):
    rig = bench(wheel).until("ready")
    rig.controller.stop()
    nudge(rig.controller, np.array([-4.0, 2.0, 1.0]))
    rig.tick()
    assert rig.commands[-1] - rig.commands[-2] == pytest.approx([-1.0, 0.5, 0.25])


@pytest.mark.parametrize(("way", "verdict"), [(0.1, "stalled"), (-0.1, None)])
def test_the_gate_leads_no_actuator_further_from_where_it_is(bench, wheel, way, verdict):
    rig = bench(wheel).until("ready")
    rig.positions = rig.positions + 1e-6
    rig.tick()
    controller = rig.controller
    controller.monitor.reading.positions[0] -= 0.5  # behind the monitors' back
    nudge(controller, np.array([way, 0, 0]))
    fault = controller._gate.admit(0.01, np.zeros(3), True, True)
    assert (fault and fault.name) == verdict


def test_efforts_are_limited_in_size_and_rate_and_by_the_distance_that_they_answer(bench, wheel):
    stiff = {name: {"gain": 100.0} for name in ("reel1", "reel2")}
    rig = bench(wheel, command="effort", actuators=stiff | {"reel3": {"gain": 0.01, "damping": 0}})
    rig.until("ready")
    for _ in range(40):
        rig.positions = rig.positions + np.array([-0.1, 0.1, -0.1])
        rig.tick()
    assert rig.commands[-1] == pytest.approx([0.4, 0.001, rig.rest.efforts[2] + 0.01 * 4 * 0.25])
    assert np.abs(np.diff(rig.commands, axis=0)).max() == pytest.approx(0.0399)


def test_a_geared_and_reversed_reel_is_damped_like_a_plain_one(wheel):
    sent = []
    for scale in (1, -4):
        reel = {"direction": int(np.sign(scale)), "gear_ratio": abs(scale)}
        controller = Controller(
            wheel, ControllerSettings(command="effort", actuators={"reel1": reel})
        )
        hardware = controller.hardware
        positions = hardware.positions(controller.setpoint.targets)
        sent.append(controller.step(0.0, hardware.joints, positions, [-2.0 * scale, 0, 0])[0])
    assert sent[0] == pytest.approx(-sent[1])
    assert sent[0] > 1.01 * controller.setpoint.efforts[0]


def test_a_plan_must_end_at_rest_and_keep_the_rigs_efforts(bench, wheel, glide):
    plan = glide(wheel, 0, 0.4)
    qd = plan.qd.copy()
    qd[-1] = 0.1
    with pytest.raises(InputError, match="does not end at rest"):
        bench(wheel).until("ready").controller.follow(replace(plan, qd=qd))
    tight = glide(
        wheel.replace(strands=[s.replace(tension=(4, 40)) for s in wheel.strands]), 0, 0.2
    )
    rig = bench(wheel, actuators={"reel1": {"max_effort": 0.03}}).until("ready")
    with pytest.raises(InputError, match="effort of reel1"):
        rig.controller.follow(tight)


def test_a_plan_that_is_too_fast_between_its_samples_is_refused(bench, wheel, glide):
    plan = glide(wheel, 0, 0.3)
    qd = plan.qd.copy()
    qd[50] = 2.0
    rig = bench(wheel, actuators={"reel1": {"max_speed": 3.0}}).until("ready")
    with pytest.raises(InputError, match=r"between its samples, the plan's speed of reel1"):
        rig.controller.follow(replace(plan, qd=qd))


def test_an_effort_that_dies_is_a_fault_after_every_reset(bench, wheel):
    rig = bench(wheel)
    for _ in range(30):
        rig.tick(rig.rest.efforts)
    for _ in range(2):
        rig.tick(rig.rest.efforts * [1, np.nan, 1])
        assert rig.controller.fault == ("not_finite", "the effort of reel2 is nan")
        rig.controller.reset()


def test_the_monitors_go_on_while_it_holds_and_the_first_fault_stays(bench, wheel):
    rig = bench(wheel).until("ready")
    rig.controller.stop()
    for _ in range(10):
        rig.tick([0.9, 0.01, 0.01])
    assert rig.controller.fault.name == "stopped"
    assert summarise(rig.controller)["latest finding"].startswith("overload: reel1")


def test_it_is_not_ready_until_the_tensions_are_right(bench, wheel):
    rig, modes = bench(wheel), set()
    for _ in range(30):
        rig.tick(rig.rest.efforts * [0, 1, 1])
        modes.add(rig.controller.mode)
    assert (modes, rig.controller.fault.name) == ({"homing", "holding"}, "snapped")


def test_zeros_are_confirmed_only_while_it_holds(bench, wheel):
    with pytest.raises(RunError, match="only while it holds"):
        bench(wheel).until("ready").controller.confirm_zero()


def test_diagnostics_say_which_guards_are_off_and_why(bench, wheel):
    rig = bench(wheel, actuators={"reel1": {"max_speed": 5}})
    for _ in range(30):
        rig.tick(rig.rest.efforts * [1, np.nan, 1])
    said = summarise(rig.controller)
    assert said["guard snapped"] == "off for reel2: no effort is reported"
    assert said["guard overload"] == "off for reel2: no effort is reported"
    assert said["guard rig max_speed"].startswith("off for reel2, reel3")
    assert (said["guard tension"], said["trust pose"]) == ("live", "yes")
    assert said["guard tool_error"] == "off: max_tool_error is not set"


def test_a_lag_that_threatens_the_contact_alone_makes_the_move_wait(bench, wheel):
    """Two wires that are side by side tip the wheel, long before either is slack."""
    narrow = wheel.bodies[0].replace(joint=wheel.bodies[0].joint.replace(width=0.004))
    paces = []
    for mechanism in (wheel, wheel.replace(bodies=[narrow])):
        rig = bench(mechanism, actuators={"reel2": {"tolerance": 0.1}}).until("ready")
        rig.positions = rig.positions + np.array([0, 0.04, -0.04])
        rig.tick()
        paces.append(rig.controller.monitor.allowed_pace)
    assert paces == [1.0, 0.0]


def test_a_lead_that_is_too_fast_is_shed_and_is_no_fault(bench, wheel, glide):
    plan = glide(wheel, 0, 0.4)
    fastest = 1.05 * np.abs(np.diff(plan.targets, axis=0)).max() / plan.time[1]
    reels = {reel.name: {"max_speed": fastest} for reel in wheel.actuators}
    rig = bench(wheel, actuators=reels, servo_lag=0.5).until("ready")
    rig.controller.follow(plan)
    rig.until("ready", "holding")
    assert rig.controller.plan_done
    assert np.abs(np.diff(rig.commands, axis=0)).max() == pytest.approx(0.01 * fastest)


def test_a_count_that_leaps_and_then_creeps_back_is_still_in_doubt(bench, wheel):
    rig = bench(wheel, command="effort").until("ready")
    stood = rig.positions
    for error in np.r_[np.linspace(5, 0, 50), 0]:
        rig.positions = stood + np.array([error, 0, 0])
        rig.tick()
    with pytest.raises(RunError, match="zero of reel1 is in doubt"):
        rig.controller.reset()


def test_homing_waits_for_states_that_only_repeat_for_a_moment(bench, wheel):
    rig = bench(wheel, shift=-20.0)
    rig.run(1.0)
    stood = rig.positions
    rig.run(0.2, lambda: setattr(rig, "positions", stood))
    steps = np.diff(rig.commands[-20:], axis=0)[:, 0]
    assert steps[-1] == 0
    assert np.diff(steps).min() > -0.15 * steps.max()  # it eases to rest
    assert rig.until("ready", "holding").controller.fault is None


def test_an_effort_that_is_mostly_friction_shows_no_snapped_wire(bench, wheel):
    geared = [reel.replace(motor=find_motor("XL330"), max_speed=8) for reel in wheel.actuators]
    rig = bench(wheel.replace(actuators=geared)).until("ready")
    for _ in range(30):
        rig.tick([-0.3, 0.01, 0.01])
    assert summarise(rig.controller)["guard snapped"].endswith("too little tension to tell")
    assert rig.controller.fault is None
