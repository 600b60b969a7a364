"""A random stream that often asks for the impossible, judged by the MuJoCo rig's own truth."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from ecp_control.controller import Controller
from ecp_control.homing import cold_start
from ecp_control.settings import ControllerSettings
from ecp_control.streaming.demand import Demand
from ecp_control.streaming.limits import CommandedRange
from ecp_control.trajectory import Point, Trajectory
from ecp_evaluation.experiments.run_settings import fitted_to_rig
from ecp_fixtures.stand import PERIOD, QUICK
from ecp_simulation.mujoco.rig import Rig

TICKS_A_DEMAND = 2  # so 50 Hz
TICKS_A_LOOK = 5  # at its contacts; the rig keeps its least tensions meanwhile
BEYOND = 1.6  # ranges over which positions are drawn
FASTER = 3.0  # times the stream's top speed, up to which velocities are drawn
KINDS = ("positions", "noise", "shaking", "velocities", "pose", "twist", "trajectory", "silence")


def demands(controller, rng, stiffness=None):
    """Yield a demand or None for each 20 ms, of one kind for up to 2 s at a time.

    Args:
        stiffness: By coordinate, the least and the greatest to draw.
    """
    bounds = CommandedRange(controller.mechanism)
    names = controller.mechanism.commanded_names
    middle = np.where(np.isfinite(bounds.low), bounds.low + bounds.span / 2, 0.0)

    def named(values):
        return dict(zip(names, values, strict=True))

    def anywhere():
        return middle + BEYOND * bounds.span * rng.uniform(-0.5, 0.5, len(names))

    while True:
        kind = rng.choice(KINDS)
        ends = anywhere(), anywhere()
        rates = FASTER * bounds.speed * rng.uniform(-1, 1, len(names))
        twist = rng.normal(size=6) * rng.choice([0.02, 0.2, 2.0])
        pose = controller.tool() + np.r_[twist[:3], 0, 0, 0, 0]
        beat = rng.integers(1, 16)
        levels = {name: np.exp(rng.uniform(*np.log(of))) for name, of in (stiffness or {}).items()}
        for count in range(rng.integers(5, 100)):
            if kind == "silence":
                yield None
            elif kind == "positions":
                yield Demand(positions=named(ends[0]), stiffness=levels)
            elif kind == "noise":
                yield Demand(positions=named(anywhere()))
            elif kind == "shaking":
                yield Demand(positions=named(ends[count // beat % 2]), stiffness=levels)
            elif kind == "velocities":
                yield Demand(velocities=named(rates), stiffness=levels)
            elif kind == "pose":
                yield Demand(pose=pose)
            elif kind == "twist":
                yield Demand(twist=twist, in_tool_frame=bool(beat % 2))
            else:
                point = Point(0.1, ends[0] + rates * count / 50, rates)
                yield Demand(trajectory=Trajectory(names, [point]))


@dataclass
class Record:
    """What came of a stream. `failure` is empty if there was no fault, slack or lost contact."""

    failure: str = ""
    seconds: float = 0.0
    least_tension: float = np.inf
    limits: Counter = field(default_factory=Counter)  # demands, by what held them back
    visited: list = field(default_factory=list)  # the planned q at each


class Loop:
    """A controller on a cold rig, which may be built otherwise than it believes."""

    def __init__(self, mechanism, plant=None, rig=QUICK, **settings):
        given = ControllerSettings(**{"pretension_time": 0.5} | settings)
        if plant is not None:
            given = given.replace(slack_share=0)  # as in a forecast: the truth is what judges
        given = fitted_to_rig(given, mechanism, rig, PERIOD / 2)
        self.controller = Controller(mechanism, given)
        self.rig = Rig(plant or mechanism, rig, *cold_start(mechanism, given))
        if plant is not None:
            self.rig.let_go()
        by_effort = given.command == "effort"
        self._send = self.rig.command_efforts if by_effort else self.rig.command_positions
        while self.controller.mode not in ("ready", "holding"):
            self.tick()

    def tick(self):
        for frame in self.rig.frames():
            self.controller.see(*frame)
        if (command := self.controller.step(*self.rig.joints())) is not None:
            self._send(command)
        self.rig.advance(PERIOD)

    def abuse(self, seconds, seed, stiffness=None):
        """Stream at random, then fall silent; return the `Record`."""
        controller = self.controller
        stream = demands(controller, np.random.default_rng(seed), stiffness)
        record = Record()
        self.rig.truth()  # which forgets the least tensions of homing
        ticks = 0
        while not record.failure and (record.seconds < seconds or controller.mode != "ready"):
            if record.seconds < seconds and ticks % TICKS_A_DEMAND == 0 and not controller.fault:
                if demand := next(stream):
                    controller.stream(demand)
                    record.limits[controller.stream_limit] += 1
                record.visited.append(controller.planned_q)
            self.tick()
            ticks += 1
            record.seconds = ticks * PERIOD
            if ticks % TICKS_A_LOOK:
                continue
            truth = self.rig.truth()
            lowest = truth.least_tensions.min(initial=np.inf)
            record.least_tension = min(record.least_tension, lowest)
            slack = "a wire went slack" if record.least_tension <= 0 else ""
            record.failure = (controller.fault and controller.fault.message) or truth.lost or slack
            if record.seconds > seconds + 60:
                record.failure = "it did not come to rest"
        return record
