"""Strands, drives, loops, cams and rolling contacts as joint forces, for an engine of trees.

The engine steps by v' = v + h (M + h D)^-1 (force - load), as DART does. The forces are chosen so
that v' keeps the constraints and takes each spring at the step's end, which is stable however
stiff it is. Constraint forces do no work, so a push from outside still moves the mechanism.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ecp_description.arrays import Array
from ecp_description.export.physical import PhysicalTree
from ecp_description.kernels.bundle import bind
from ecp_description.kernels.layout import scratch_for
from ecp_description.kernels.vectors import multiply, rotate
from ecp_description.kinematics import Kinematics
from ecp_description.model import Drive, Mechanism, Reel, Rolling

from .kernels.records import ACTUATOR, TIE, Law, Model, System
from .kernels.step import TIE_ROWS, step

_OVERRUN = 0.02  # by which a rolling link may pass the end of its curve
Values = Sequence[float] | Array


class Forces(NamedTuple):
    """What to apply for one step. The next step overwrites these arrays.

    Attributes:
        joints: On each of `PhysicalTree.coordinate_joints`.
        rotors: Torque on each actuator's rotor.
        tensions: Of the strands [N].
    """

    joints: Array
    rotors: Array
    tensions: Array


class ForceLaw:
    """Computes `Forces` from the joints' state. It is compiled when it is made."""

    def __init__(self, physical: PhysicalTree) -> None:
        mechanism = physical.mechanism
        ideal = physical.tree.kinematics
        plain = Kinematics(physical.plain)
        weightless = [strand.replace(density=0.0) for strand in mechanism.strands]
        light = Kinematics(physical.plain.model_copy(update={"strands": weightless}))
        meant = _model(ideal)
        actuators = _actuators(mechanism)
        ties = _ties(physical, plain)
        gaps = len(meant.at.gaps)
        rigid = np.count_nonzero((actuators["axis"] >= 0) & (actuators["stiffness"] == 0))
        system = _system(plain.size, gaps + TIE_ROWS * len(ties) + int(rigid))
        system.one_way[3 * len(mechanism.closures) : gaps] = True
        sizes = {
            **dict.fromkeys(("rest", "joints", "speeds", "x", "friction", "forces"), plain.size),
            **dict.fromkeys(("rotors", "spins", "torques"), len(actuators)),
            **dict.fromkeys(("pulls", "rates", "tensions"), len(mechanism.strands)),
        }
        self._law = law = Law(
            plain=_model(plain),
            ideal=meant,
            light=_model(light),
            heavy=int(any(strand.density for strand in mechanism.strands)),
            own=ideal.size,
            system=system,
            actuators=actuators,
            ties=ties,
            home=physical.plain.home,
            gap_forces=np.zeros(gaps),
            lost=np.array([-1]),
            **{name: np.zeros(size) for name, size in sizes.items()},
        )
        self._step = bind(step, law, numbers=(1.0,))
        self._forces = Forces(law.forces, law.torques, law.tensions)
        self._floating = [floating.body.name for floating in physical.tree.floating]
        self._tool = physical.plain.tool.pose
        self._tool_frame = plain.frame_of[physical.plain.tool.body]

    def __call__(
        self, joints: Values, speeds: Values, rotors: Values, spins: Values, h: float
    ) -> Forces:
        """Return the forces for a step of `h` seconds.

        Args:
            joints: Positions of `PhysicalTree.coordinate_joints`, with their `speeds`.
            rotors: Positions of the actuators, with their speeds `spins`.
        """
        law = self._law
        law.joints[:] = joints
        law.speeds[:] = speeds
        law.rotors[:] = rotors
        law.spins[:] = spins
        self._step(h)
        return self._forces

    @property
    def lost(self) -> str | None:
        """The body whose rolling contact let go, after which none holds; or None."""
        index = self._law.lost[0]
        return None if index < 0 else self._floating[index]

    def coordinates(self) -> list[float]:
        """Return the mechanism's coordinates as the last step began."""
        return self._law.x[: self._law.own].tolist()

    def tool(self) -> tuple[float, ...]:
        """Return the tool's pose as the last step began."""
        pose = self._law.plain.at.poses[self._tool_frame]
        turn = tuple(pose[3:].tolist())
        position = pose[:3] + rotate(turn, self._tool.position)
        return *position.tolist(), *multiply(turn, self._tool.quaternion)


def _model(kinematics: Kinematics) -> Model:
    return Model(kinematics.layout, scratch_for(kinematics.layout))


def _actuators(mechanism: Mechanism) -> Array:
    strands = [strand.name for strand in mechanism.strands]
    records = np.zeros(len(mechanism.actuators), ACTUATOR)
    records["strand"] = records["axis"] = -1
    for record, actuator in zip(records, mechanism.actuators, strict=True):
        if isinstance(actuator, Drive):
            record["axis"] = mechanism.coordinate_names.index(actuator.coordinate)
            record["stiffness"] = actuator.stiffness or 0.0
            continue
        record["strand"] = strands.index(actuator.strand)
        if isinstance(actuator, Reel):
            record["radius"] = actuator.radius
            record["build_up"] = actuator.build_up
            record["hub"] = actuator.compliance
        else:
            record["presses"] = 1
    return records


def _ties(physical: PhysicalTree, plain: Kinematics) -> Array:
    ideal = physical.tree.kinematics
    frames = ideal.layout.frames
    records = np.zeros(len(physical.tree.floating), TIE)
    records["contact"] = -1
    for record, floating in zip(records, physical.tree.floating, strict=True):
        record["real"] = plain.frame_of[floating.body.name]
        record["meant"] = ideal.frame_of[floating.body.name]
        if isinstance(joint := floating.body.joint, Rolling):
            axis = physical.mechanism.coordinate_names.index(joint.coordinates[0])
            record["contact"] = np.argmax((frames["contact"] >= 0) & (frames["axis"] == axis))
            record["low"] = joint.contact.t[0] - _OVERRUN
            record["high"] = joint.contact.t[-1] + _OVERRUN
    return records


def _system(size: int, count: int) -> System:
    shapes: dict[str, int | tuple[int, int]] = {
        **dict.fromkeys(("inertia", "free", "product", "matrix"), (size, size)),
        **dict.fromkeys(("impulse", "v", "vector"), size),
        **dict.fromkeys(("rows", "basis"), (count, size)),
        **dict.fromkeys(("targets", "held"), count),
        "mixing": (count, count),
    }
    flags = {name: np.zeros(count, bool) for name in ("one_way", "active", "taken")}
    return System(**flags, **{name: np.zeros(shape) for name, shape in shapes.items()})
