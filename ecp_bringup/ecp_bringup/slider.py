"""Pose a mechanism by hand: sliders give the commanded coordinates, and the rest follow."""

from collections.abc import Mapping
from xml.etree.ElementTree import Element

import numpy as np

from ecp_control.distribution import Distributor
from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError
from ecp_description.export.markup import add, document
from ecp_description.model import BASE, Drive, Mechanism
from ecp_description.statics import Statics

_STEPS = 40  # across a slider's whole range; small steps keep the assembly branch


def slider_ranges(mechanism: Mechanism) -> dict[str, tuple[float, float]]:
    """Return the range of each commanded coordinate. Without limits: home ± π rad or ± 0.5 m."""
    kinds = {s.coordinate: s.kind for body in mechanism.bodies for s in body.joint.steps()}
    coordinates = {coordinate.name: coordinate for coordinate in mechanism.coordinates}
    ranges = {}
    for name in mechanism.commanded_names:
        home = coordinates[name].home
        reach = 0.5 if kinds[name] == "slide" else np.pi
        ranges[name] = coordinates[name].limits or (home - reach, home + reach)
    return ranges


def slider_urdf(mechanism: Mechanism, prefix: str = "") -> str:
    """Return a URDF with only the commanded coordinates, for `joint_state_publisher_gui`."""
    robot = Element("robot", name=mechanism.name)
    add(robot, "link", name=BASE)
    for name, (lower, upper) in slider_ranges(mechanism).items():
        add(robot, "link", name=f"{name}_link")
        joint = add(robot, "joint", name=prefix + name, type="prismatic")
        add(joint, "parent", link=BASE)
        add(joint, "child", link=f"{name}_link")
        add(joint, "limit", lower=lower, upper=upper, effort=0, velocity=0)
    return document(robot)


class Poser:
    """The state that the sliders have led to.

    Attributes:
        tensions: [N]; NaN where the actuators cannot hold the pose.
    """

    def __init__(self, mechanism: Mechanism) -> None:
        self.mechanism = mechanism
        ranges = slider_ranges(mechanism)
        self._names = list(ranges)
        self._low, self._high = np.transpose(list(ranges.values()))
        self._columns = [mechanism.coordinate_names.index(name) for name in ranges]
        self._distributor = Distributor(mechanism)
        # A hand moves the driven coordinates as well.
        self._pulling = np.array([not isinstance(a, Drive) for a in mechanism.actuators], bool)
        pulling = [a for a in mechanism.actuators if not isinstance(a, Drive)]
        self._statics = Statics(mechanism.replace(actuators=pulling))
        self.q = mechanism.home
        self.targets = np.zeros(len(mechanism.actuators))
        self.tensions = np.full(len(mechanism.strands), np.nan)
        self.move({})

    def move(self, sliders: Mapping[str, float]) -> str:
        """Go as far towards some sliders' values as possible. Return a warning, or nothing."""
        start = self.q[self._columns]
        asked = [sliders.get(name, now) for name, now in zip(self._names, start, strict=True)]
        goal = np.clip(asked, self._low, self._high)
        share = np.max(np.abs(goal - start) / np.maximum(self._high - self._low, 1e-12))
        warning = ""
        try:
            for pose in np.linspace(start, goal, 2 + int(_STEPS * min(share, 1)))[1:]:
                warning = self._step(pose)
        except InfeasibleError as error:
            return f"stopped at {self._statics.describe(self.q)}: {error}"
        return warning

    def _step(self, pose: Array) -> str:
        guess = self.q.copy()
        warning = ""
        guess[self._columns] = pose
        if self.mechanism.actuators:
            found = self._distributor.reach(pose, self.q)
            if found.feasible:
                self.q = found.q
                self.targets = found.targets
                self.tensions = found.tensions
                return ""
            warning = f"the actuators cannot hold this pose: {'; '.join(found.binding)}"
        held = self._statics.settle(self.targets[self._pulling], guess, hold=self._names)
        self.q = held.q
        self.tensions = np.nan * held.tensions if warning else held.tensions
        return warning
