"""A controller on ideal hardware that reports its last command, as mock hardware does."""

import numpy as np
import pytest

from ecp_control.controller import Controller
from ecp_control.distribution import Distributor
from ecp_control.homing import resting
from ecp_control.plan import Plan
from ecp_control.settings import ControllerSettings
from ecp_description.kinematics import Kinematics

PERIOD = 0.01


class Bench:
    def __init__(self, mechanism, shift=0.0, feedback=None, **settings):
        self.controller = Controller(mechanism, ControllerSettings(**settings), feedback)
        self.hardware = self.controller.hardware
        self.rest = resting(mechanism, self.controller.settings)
        self.positions = self.hardware.positions(self.rest.targets + shift)
        self.time, self.commands = 100.0, []

    def tick(self, efforts=()):
        self.time += PERIOD
        command = self.controller.step(self.time, self.hardware.joints, self.positions, (), efforts)
        if command is not None:
            self.commands.append(command)
            if self.controller.settings.command == "position":
                self.positions = command
        return command

    def run(self, seconds, each=lambda: None):
        for _ in range(round(seconds / PERIOD)):
            each()
            self.tick()

    def until(self, *modes, each=lambda: None):
        for _ in range(6000):
            each()
            self.tick()
            if self.controller.mode in modes:
                return self
        raise AssertionError(f"still {self.controller.mode}: {self.controller.fault}")


@pytest.fixture
def bench():
    return Bench


@pytest.fixture(scope="session")
def glide():
    """Makes a minimum-jerk plan of the first commanded coordinate, without the planner."""

    def make(mechanism, start, end, duration=2.0):
        distributor, kinematics = Distributor(mechanism), Kinematics(mechanism)
        u = np.linspace(0, 1, 101)
        values = start + (end - start) * u**3 * (10 - 15 * u + 6 * u * u)
        rest = [0.0] * (len(mechanism.commanded_names) - 1)
        q = np.array([distributor.reach([value, *rest]).q for value in values])
        time = u * duration
        qd = np.gradient(q, time, axis=0)
        qd[[0, -1]] = 0
        qdd = np.gradient(qd, time, axis=0)
        qdd[[0, -1]] = 0
        states = [distributor.solve(*state) for state in zip(q, qd, qdd, strict=True)]
        tables = [
            np.array([getattr(s, n) for s in states]) for n in ("tensions", "targets", "efforts")
        ]
        return Plan(time, q, qd, qdd, *tables, np.array([kinematics.at(x).tool for x in q]))

    return make
