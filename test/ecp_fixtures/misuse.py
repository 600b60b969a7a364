"""A Hypothesis state machine: an operator and a failing bus, on the MuJoCo rig.

The invariants look at the rig's truth and at the commands, and at nothing inside the controller.
"""

from collections import Counter
from contextlib import suppress
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.internal.conjecture.engine import ConjectureRunner
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    precondition,
    rule,
    run_state_machine_as_test,
)

from ecp_control.controller import Controller
from ecp_control.streaming.demand import Demand
from ecp_control.trajectory import Point, Trajectory
from ecp_description.errors import InfeasibleError, InputError, RunError
from ecp_fixtures.stand import PERIOD, TURN, Stand, four_winches, stored
from ecp_planning.trajectory_plan import Request, plan_in_motion


class Subject(NamedTuple):
    mechanism: object  # makes it
    low: float  # of the poses that are visited
    high: float
    speed: float  # mean speed of a move, of the commanded coordinates
    homing_speed: float  # share of the top speed
    reel_speed: float  # that no move or homing comes near [rad/s]
    accuracy: float  # of the pose, when it is ready


SUBJECTS = {
    "rolling joint": Subject(lambda: stored("rolling_pair"), 0.0, 1.0, 0.3, 0.3, 15.0, 0.02),
    "cable robot": Subject(four_winches, -0.15, 0.15, 0.08, 0.05, 20.0, 0.004),
    "stiffness joint": Subject(lambda: stored("vsa"), -0.9, 0.9, 0.8, 0.4, 7.0, 0.04),
}
LONGEST_MOVE = 1.0  # [s]
EFFORT_STEP = 0.15  # of its range: the most that an effort command may change at once
SETTLING = 0.4  # for a rig to stop swinging [s]

SHARES = st.floats(0, 1)
POSES = st.tuples(SHARES, SHARES)
TICKS = st.integers(0, 40)
SPELLS = st.integers(1, 50)  # ticks
ACTUATORS = st.integers(0, 11)
STREAMS = st.sampled_from(["positions", "velocities", "stiffness"])
FIELDS = st.sampled_from(["positions", "velocities", "efforts"])
WHILE_WHOLE = precondition(lambda self: not self.spell)


class Misuse(RuleBasedStateMachine):
    """Each rule acts, and then lets some ticks pass. The invariants are checked at every tick."""

    subjects = tuple(SUBJECTS)
    commands = ("position", "effort")
    tally = None  # a Counter of what has happened

    @initialize(data=st.data(), pose=POSES, start=POSES, efforts=st.booleans(), wait=st.booleans())
    def switch_on(self, data, pose, start, efforts, wait):
        name = data.draw(st.sampled_from(self.subjects))
        command = data.draw(st.sampled_from(self.commands))
        self.subject = subject = SUBJECTS[name]
        self.mechanism = mechanism = subject.mechanism()
        pose = subject.low + self.shares(pose) * (subject.high - subject.low)
        self.stand = Stand(
            mechanism,
            pose,
            command=command,
            effort_feedback=efforts,
            start=self.named(self.near(pose, start)),
            homing_speed=subject.homing_speed,
            brake_time=0.3,
            stream={"max_speed": dict.fromkeys(mechanism.commanded_names, subject.speed)},
        )
        self.limits = np.array([strand.tension[1] for strand in mechanism.strands])
        self.active = True
        self.spell = 0  # ticks for which the bus stays broken
        self.silent = 0  # ticks since the controller last got a state
        self.steady = 0  # ticks for which it has been ready, and has had true states
        self.unsteered = False
        self.checked = 0
        self.over = False
        self.tally.update(["sequences", f"{name}, {command}"])
        self.run(1)
        if wait:
            self.wait_for_rest()

    # What the operator does.

    @rule(where=POSES, stiffen=st.booleans(), ticks=TICKS)
    def send_a_goal(self, where, stiffen, ticks):
        if self.controller.mode == "homing":
            self.wait_for_rest()  # as the planner does
        if self.active and self.controller.mode == "ready":
            here = self.controller.planned_q
            goal = self.near(here, where)
            seconds = max(np.abs(goal - here).max() / self.subject.speed, LONGEST_MOVE / 2)
            stiffness = {"angle": 0.6} if stiffen and "angle" in self.named(goal) else None
            with suppress(InfeasibleError):
                self.follow(self.stand.plan(seconds, stiffness, **self.named(goal)))
                self.tally["goals"] += 1
        self.run(ticks)

    @rule(where=POSES, warning=st.integers(-3, 20), ticks=TICKS)
    def replace_the_goal(self, where, warning, ticks):
        """The new plan comes `warning` ticks before it leaves the old one; so perhaps too late."""
        if self.controller.mode != "moving":
            self.recover_and_send_a_goal(where[::-1], 20)
        controller = self.controller
        if self.active and controller.mode == "moving" and controller.plan_time > 0.05:
            here = controller.planned_q
            point = Point(2 * LONGEST_MOVE, self.near(here, where), 0 * here)
            trajectory = Trajectory(self.mechanism.commanded_names, [point])
            now = controller.plan_time
            with suppress(InfeasibleError, InputError):
                request = Request(self.mechanism, trajectory)
                self.follow(plan_in_motion(request, self.plan, now, now + warning * PERIOD).plan)
                self.tally["replacements"] += 1
        self.run(ticks)

    @rule(where=POSES, kind=STREAMS, every=st.sampled_from([1, 2, 9]), ticks=st.integers(1, 80))
    def stream(self, where, kind, every, ticks):
        """In whatever mode. What follows it often finds the stream still under way."""
        if self.controller.mode == "homing":
            self.wait_for_rest()
        subject = self.subject
        goal = subject.low + self.shares(where) * (subject.high - subject.low)
        for _ in range(0, ticks, every):
            demand = Demand(positions=self.named(goal))
            if kind == "velocities":
                demand = Demand(velocities=self.named(3 * (goal - self.controller.planned_q)))
            elif kind == "stiffness" and "angle" in demand.positions:
                demand = Demand(demand.positions, stiffness={"angle": 0.3 + where[1]})
            if self.active:
                with suppress(RunError):
                    self.controller.stream(demand)
                    self.tally["demands"] += 1
            self.run(every)

    def follow(self, plan):
        self.controller.follow(plan)
        self.plan = plan

    @rule(where=POSES, ticks=st.integers(15, 60))
    def recover_and_send_a_goal(self, where, ticks):
        """So that faults often meet a rig in motion."""
        self.run(self.spell)
        self.set_active(True, 1)
        self.wait_for_rest()
        self.confirm_zero(0)
        self.ask("reset", 1)
        self.send_a_goal(where, False, ticks)

    @rule(
        where=POSES,
        ticks=st.integers(15, 60),
        spell=SPELLS,
        what=st.integers(0, 4),
        by=st.none() | STREAMS,
    )
    def fail_in_motion(self, where, ticks, spell, what, by):
        self.recover_and_send_a_goal(where, ticks)
        if by:
            self.stream(where[::-1], by, 2, 20)
        if what == 0:
            self.lose_states(spell, spell + 5)
        elif what == 1:
            self.freeze_states(spell, spell + 5)
        elif what == 2:
            self.report_nan("positions", spell, spell, spell + 5)
        else:
            self.lose_a_turn(spell, -1, spell if what == 3 else 0, spell + 5)

    @rule(request=st.sampled_from(["cancel", "stop", "reset", "home"]), ticks=TICKS)
    def ask(self, request, ticks):
        if self.active:
            with suppress(RunError):
                if request == "home":
                    self.controller.reset(home=True)
                else:
                    getattr(self.controller, request)()
                self.tally[request] += 1
        self.run(ticks)

    @rule(ticks=TICKS)
    def confirm_zero(self, ticks):
        """An operator says so only when it is true: the servo has leapt by whole turns."""
        if self.active and self.controller.trust.doubts:
            with suppress(RunError):
                self.controller.confirm_zero()
                self.tally["confirmed zeros"] += 1
        self.run(ticks)

    @rule(active=st.booleans(), ticks=TICKS)
    def set_active(self, active, ticks):
        if active and not self.active:
            self.controller.activate()
        elif self.active and not active:
            self.stand.send(self.controller.deactivate())
            self.tally["deactivations"] += 1
        self.active = active
        self.run(ticks)

    @rule(corrected=st.booleans(), downtime=st.integers(0, 20), ticks=TICKS)
    def restart_the_controller(self, corrected, downtime, ticks):
        """It forgets everything. Only efforts can show it a turn that the operator has left in."""
        stand = self.stand
        self.run(self.spell)
        self.set_active(False, downtime)
        given = stand.settings
        if corrected or not given.effort_feedback:
            names = (actuator.name for actuator in self.mechanism.actuators)
            zeros = zip(names, stand.miscount, strict=True)
            stand.settings = given.replace(actuators={name: {"zero": z} for name, z in zeros})
        stand.controller = Controller(self.mechanism, stand.settings)
        self.active = True
        self.tally["controller restarts"] += 1
        self.run(ticks)

    @rule()
    def wait_for_rest(self):
        for _ in range(400):
            if self.controller.mode in ("ready", "holding") or not self.active:
                break
            self.run(1)

    @rule()
    def wait(self):
        self.run(round(SETTLING / PERIOD) + 5)

    # What goes wrong.

    @WHILE_WHOLE
    @rule(spell=SPELLS, ticks=TICKS)
    def lose_states(self, spell, ticks):
        self.stand.silence()
        self.break_for("gap", spell, ticks)

    @WHILE_WHOLE
    @rule(spell=SPELLS, ticks=TICKS)
    def freeze_states(self, spell, ticks):
        self.stand.freeze()
        self.break_for("frozen", spell, ticks)

    @WHILE_WHOLE
    @rule(field=FIELDS, actuator=ACTUATORS, spell=SPELLS, ticks=TICKS)
    def report_nan(self, field, actuator, spell, ticks):
        def spoil(joints):
            values = getattr(joints, field).copy()
            values[actuator % len(values)] = np.nan
            return joints._replace(**{field: values})

        self.stand.tamper = spoil
        self.break_for(f"NaN {field}", spell, ticks)

    def break_for(self, breakage, spell, ticks):
        self.breakage = breakage
        self.spell = spell
        self.tally[breakage] += 1
        self.run(ticks)

    @WHILE_WHOLE
    @rule(
        actuator=ACTUATORS, turns=st.sampled_from([-2, -1, 1]), gap=st.integers(0, 30), ticks=TICKS
    )
    def lose_a_turn(self, actuator, turns, gap, ticks):
        """A servo restarts with another count: at once, or after it has silenced the bus."""
        stand = self.stand
        if not stand.sent and not stand.settings.effort_feedback:
            return  # before its first state, nothing could show this to any controller
        stand.miscount[actuator % len(stand.miscount)] += turns * TURN
        if gap:
            stand.booting[actuator % len(stand.miscount)] = True
            stand.silence()
            self.spell = gap
            self.breakage = "gap"
        self.tally["lost turns"] += 1
        self.run(max(ticks, 1))

    # Time, and the invariants.

    @property
    def controller(self):
        return self.stand.controller

    def run(self, ticks):
        for _ in range(ticks):
            if self.over:
                self.spell = 0
                return
            self.tick()
            self.check()

    def tick(self):
        stand = self.stand
        controller = self.controller
        tamper = stand.tamper
        if not self.active:
            stand.silence()
        heard = self.active and not (self.spell and self.breakage == "gap")
        self.silent = 0 if heard or not self.active else self.silent + 1
        overdue = (self.silent - 1) * PERIOD <= controller.patience < self.silent * PERIOD
        if overdue and controller.mode != "waiting":  # as the node's timer does
            stand.send(controller.halt("stale_states", "no new joint state has come"))
        before = controller.fault
        streaming = " in a stream" * controller.streaming
        stand.tick()
        stand.tamper = tamper
        blind = not heard or (self.spell and self.breakage in ("frozen", "NaN positions"))
        steered = not blind and not controller.trust.doubts and controller.monitor.commanded
        # Efforts alone hold nothing in place: without states, no controller can stop a drift.
        if stand.by_effort and stand.sent and not steered:
            self.unsteered = True
        self.steady = self.steady + 1 if controller.mode == "ready" and not blind else 0
        if self.steady * PERIOD > SETTLING:
            self.unsteered = False
        self.spell = max(self.spell - 1, 0)
        if not self.spell:
            stand.mend()
            stand.booting[:] = False
        self.tally["ticks"] += 1
        self.tally[f"ticks {controller.mode}"] += 1
        if controller.fault and not before:
            self.tally[f"fault {controller.fault.name}{streaming}"] += 1

    def check(self):
        stand = self.stand
        truth = stand.truth
        assert (truth.tensions <= self.limits).all(), f"tensions {truth.tensions}"

        most = self.subject.reel_speed * PERIOD
        if stand.by_effort:
            most = EFFORT_STEP * self.limits.max() * self.mechanism.actuators[0].radius
        assert stand.largest_step(self.checked) <= most, f"a command jumped: {stand.sent[-2:]}"
        self.checked = len(stand.sent)

        if truth.lost and self.unsteered:
            self.over = True
            self.tally["contact lost under efforts, after a spell without states"] += 1
            return
        assert not truth.lost, truth.lost

        if self.steady and (not stand.by_effort or self.steady * PERIOD > SETTLING):
            error = np.abs(truth.q - self.controller.planned_q).max()
            assert error <= self.subject.accuracy, f"ready, but {error} away"
        if self.steady * PERIOD > SETTLING:
            wanted = self.controller.setpoint.tensions
            assert np.allclose(truth.tensions, wanted, 0.2, 0.1), f"ready, but {truth.tensions}"
            self.tally["ticks at which ready was checked in full"] += 1

    def shares(self, pair):
        return np.array(pair[: len(self.mechanism.commanded_names)])

    def named(self, pose):
        return dict(zip(self.mechanism.commanded_names, np.asarray(pose).tolist(), strict=True))

    def near(self, pose, where):
        """Return a pose no farther from another than the longest move."""
        subject = self.subject
        step = (2 * self.shares(where) - 1) * subject.speed * LONGEST_MOVE
        return np.clip(pose + step, subject.low, subject.high)


def misuse(sequences, number, steps=10, subjects=Misuse.subjects, commands=Misuse.commands):
    """Run random sequences from a seed; return a count of what happened in them."""
    given = {"subjects": subjects, "commands": commands, "tally": Counter()}
    machine = seed(number)(type("Misuse", (Misuse,), given))
    options = settings(
        max_examples=sequences,
        stateful_step_count=steps,
        database=None,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    # Left to itself, Hypothesis spends five sequences in six on near copies of the one before.
    with patch.object(ConjectureRunner, "generate_mutations_from", create=True):
        run_state_machine_as_test(machine, settings=options)
    return given["tally"]
