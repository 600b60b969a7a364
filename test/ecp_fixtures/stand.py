"""A controller on the MuJoCo rig, with a bus and servos that fail as real ones do."""

from functools import cache
from pathlib import Path

import numpy as np

from ecp_control.controller import Controller
from ecp_control.distribution import Distributor
from ecp_control.settings import ControllerSettings
from ecp_description import model as m
from ecp_description.files.mechanism_file import load_mechanism
from ecp_planning.planner import make_plan
from ecp_planning.task import parse_task
from ecp_simulation.mujoco.rig import Rig
from ecp_simulation.mujoco.settings import RigSettings

PERIOD = 0.01
LAG = 0.015  # the ideal servos' 10 ms, and half a period
QUICK = RigSettings(max_timestep=0.002, capture_rate=1)  # it still shortens its steps as it must
TURN = 2 * np.pi
STORED = Path(__file__).parents[1] / "released/format_1"


@cache
def stored(folder):
    """A design as it was first released, so that these tests do not change with synthesis."""
    return load_mechanism(STORED / folder)


@cache
def four_winches():
    """A 0.5 kg puck on a table, on four lines so stiff that a turn of a winch is 1,600 N."""
    corners = [(0.4, 0.4, 0), (-0.4, 0.4, 0), (-0.4, -0.4, 0), (0.4, -0.4, 0)]
    lines = [
        m.Strand(
            name=f"line{i}",
            route=[m.Point(position=corner), m.Point(body="puck")],
            law=m.Linear(stiffness=31_000),
            rest_length=0.4 * np.sqrt(2),
            tension=(8, 80),
            damping=31,
        )
        for i, corner in enumerate(corners, 1)
    ]
    joint = m.Joint(kind="serial", moves=("x", "y"), coordinates=("x", "y"))
    return m.Mechanism(
        name="four_winches",
        coordinates=[m.Coordinate(name=name, limits=(-0.2, 0.2)) for name in "xy"],
        bodies=[m.Body(name="puck", joint=joint, mass=0.5, inertia=(1e-3, 1e-3, 1e-3, 0, 0, 0))],
        tool=m.Tool(body="puck"),
        strands=lines,
        actuators=[
            m.Reel(name=f"winch{i}", strand=s.name, radius=0.015, limits=(-40, 40), max_speed=200)
            for i, s in enumerate(lines, 1)
        ],
    )


def soft_winches(mass=0.5, motor=None, stiffness=3000, least_tension=20, damping=60):
    """The same on lines that are soft enough for a push or a tilt to show."""
    robot = four_winches()
    law = m.Linear(stiffness=stiffness)
    tension = least_tension, 80
    lines = [s.replace(law=law, tension=tension, damping=damping) for s in robot.strands]
    winches = [winch.replace(motor=motor) for winch in robot.actuators]
    puck = robot.bodies[0].replace(mass=mass)
    return robot.replace(strands=lines, actuators=winches, bodies=[puck])


def slowed(mechanism, top_speed):
    """The same mechanism with slower actuators [rad/s], as a rig's truth."""
    actuators = [actuator.replace(max_speed=top_speed) for actuator in mechanism.actuators]
    return mechanism.replace(actuators=actuators)


class Stand:
    """Time passes in `run` and `until`. The rig starts cold, balanced at `pose`.

    Attributes:
        miscount: What each servo's count is ahead of its true position, for goals and states alike.
        booting: Which servos ignore commands, and keep their `goals`.
        tamper: Changes the joint states on their way; None loses one.
        repeats: Whether the bus repeats the last command, as a forward controller does.
        sent: Every command, as the true positions or the efforts that it asks for.
        peak: The greatest true tension of each strand so far [N].
    """

    def __init__(self, mechanism, pose=None, plant=None, shift=0.0, **settings):
        self.mechanism = mechanism
        self.settings = ControllerSettings(**{"servo_lag": LAG, "pretension_time": 0.5} | settings)
        self.controller = Controller(mechanism, self.settings)
        home = [c.home for c in mechanism.coordinates if c.name in mechanism.commanded_names]
        left = Distributor(mechanism).reach(home if pose is None else pose)
        self.rig = Rig(plant or mechanism, QUICK, left.q, left.targets + shift)
        self.by_effort = self.settings.command == "effort"
        self.miscount = np.zeros(len(mechanism.actuators))
        self.booting = np.zeros(len(mechanism.actuators), bool)
        self.tamper = lambda joints: joints
        self.repeats = False
        self.sent = []
        self.truth = self.rig.truth()
        self.peak = self.truth.tensions
        self._last = None
        self.goals = left.targets + shift

    def tick(self):
        joints = self.rig.joints()
        joints = self.tamper(joints._replace(positions=joints.positions + self.miscount))
        command = None if joints is None else self.controller.step(*joints)
        self.send(self._last if command is None and self.repeats else command)
        self.rig.advance(PERIOD)
        self.truth = self.rig.truth()
        self.peak = np.maximum(self.peak, self.truth.tensions)

    def send(self, command):
        if command is None:
            return
        self._last = command
        if self.by_effort:
            self.sent.append(command)
            self.rig.command_efforts(command)
        else:
            self.goals = np.where(self.booting, self.goals, command - self.miscount)
            self.sent.append(self.goals)
            self.rig.command_positions(self.goals)

    def run(self, seconds):
        for _ in range(round(seconds / PERIOD)):
            self.tick()
        return self

    def until(self, *modes, seconds=30):
        for _ in range(round(seconds / PERIOD)):
            self.tick()
            if self.controller.mode in modes:
                return self
        raise AssertionError(f"still {self.controller.mode}: {self.controller.fault}")

    def home(self):
        self.until("ready", "holding")
        assert self.controller.mode == "ready", self.controller.fault
        return self

    def plan(self, seconds, stiffness=None, **pose):
        """Plan a move from where the controller is."""
        controller = self.controller
        here = dict(
            zip(self.mechanism.coordinate_names, controller.planned_q.tolist(), strict=True)
        )
        points = [
            {"time": 0, "q": {name: here[name] for name in pose}},
            {"time": seconds, "q": pose},
        ]
        if stiffness:
            points = [point | {"stiffness": stiffness} for point in points]
        task = parse_task({"waypoints": points}, self.mechanism)
        return make_plan(self.mechanism, task, controller.planned_q)

    def go(self, seconds, **pose):
        self.controller.follow(self.plan(seconds, **pose))
        return self

    def freeze(self):
        """Repeat the present values under fresh stamps."""
        joints = self.rig.joints()
        frozen = joints._replace(positions=joints.positions + self.miscount)
        self.tamper = lambda joints: frozen._replace(time=joints.time)

    def silence(self):
        self.tamper = lambda joints: None

    def mend(self):
        self.tamper = lambda joints: joints

    @property
    def fault(self):
        return self.controller.fault.name if self.controller.fault else None

    def largest_step(self, since=0):
        """Return the largest change between two commands, from the `since`th on."""
        return np.abs(np.diff(self.sent[max(since - 1, 0) :], axis=0)).max(initial=0)
