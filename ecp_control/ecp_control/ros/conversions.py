"""Between ECP's values and ROS messages."""

from array import array
from collections.abc import Sequence

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import PoseStamped
from numpy.typing import ArrayLike
from sensor_msgs.msg import JointState

from ecp_control.plan import Plan
from ecp_control.safety.plan_validation import TABLES, fingerprint, table_widths
from ecp_description.arrays import Array
from ecp_description.errors import InputError
from ecp_description.model import Mechanism
from ecp_msgs.msg import Plan as PlanMessage


def seconds(stamp: Time) -> float:
    """Return a stamp or a duration in seconds."""
    return stamp.sec + stamp.nanosec / 1e9


def stamp(time: float) -> Time:
    """Return the stamp of a time [s]."""
    whole, part = divmod(round(time * 1e9), 10**9)
    return Time(sec=whole, nanosec=part)


def doubles(values: ArrayLike) -> array:
    """Return numbers in the one form that a message takes without checking each."""
    return array("d", np.asarray(values, dtype=float).tobytes())


def joint_state(time: Time, names: Sequence[str], **fields: ArrayLike) -> JointState:
    """Return a joint state with any of `position`, `velocity` and `effort`."""
    message = JointState()
    message.header.stamp, message.name = time, names
    for name, values in fields.items():
        setattr(message, name, doubles(values))
    return message


def pose_message(time: float, frame: str, row: Array) -> PoseStamped:
    """Return the message of x, y, z, qx, qy, qz, qw."""
    message = PoseStamped()
    message.header.stamp, message.header.frame_id = stamp(time), frame
    p = message.pose.position
    r = message.pose.orientation
    p.x, p.y, p.z, r.x, r.y, r.z, r.w = row.tolist()
    return message


def pose_row(message: PoseStamped) -> Array:
    """Return x, y, z, qx, qy, qz, qw."""
    p = message.pose.position
    r = message.pose.orientation
    return np.array([p.x, p.y, p.z, r.x, r.y, r.z, r.w])


def plan_message(plan: Plan, mechanism: Mechanism, plan_id: int) -> PlanMessage:
    """Return the message of a plan that was made for a mechanism."""
    return PlanMessage(
        id=plan_id,
        mechanism=fingerprint(mechanism),
        payload=float(plan.payload),
        coordinates=mechanism.coordinate_names,
        strands=[strand.name for strand in mechanism.strands],
        actuators=[actuator.name for actuator in mechanism.actuators],
        margin_names=list(plan.margins),
        margins=doubles(np.transpose(list(plan.margins.values()))),
        stiffness_names=list(plan.stiffness),
        stiffness=doubles(np.transpose(list(plan.stiffness.values()))),
        **{name: doubles(getattr(plan, name)) for name in ("time", *TABLES)},
    )


def plan_from(message: PlanMessage, mechanism: Mechanism) -> Plan:
    """Return the plan in a message.

    Raises:
        InputError: It was made for another mechanism, or its tables are of the wrong size.
    """
    if message.mechanism != fingerprint(mechanism):
        raise InputError(
            f"the plan was made for another mechanism than {mechanism.name}; "
            "give the planner and the controller the same design"
        )

    def table(name: str, width: int) -> Array:
        values = np.array(getattr(message, name))
        rows = len(message.time)
        if len(values) != rows * width:
            raise InputError(f"the plan's {name} has {len(values)} values, not {rows} x {width}")
        return values.reshape(rows, width)

    def columns(name: str, names: Sequence[str]) -> dict[str, Array]:
        return dict(zip(names, table(name, len(names)).T, strict=True))

    return Plan(
        time=np.array(message.time),
        payload=message.payload,
        margins=columns("margins", message.margin_names),
        stiffness=columns("stiffness", message.stiffness_names),
        **{name: table(name, width) for name, width in table_widths(mechanism).items()},
    )
