"""Joint states to and from mappings by name."""

from collections.abc import Mapping, Sequence
from math import isfinite
from typing import Any

from sensor_msgs.msg import JointState


def by_name(names: Sequence[str], values: Sequence[float], prefix: str = "") -> dict[str, float]:
    """Return the finite values of the names that start with `prefix`, without it.

    Lists of unequal length give nothing, since it is unknown which value is whose.
    """
    pairs = zip(names, values, strict=True) if len(names) == len(values) else ()
    return {n.removeprefix(prefix): v for n, v in pairs if n.startswith(prefix) and isfinite(v)}


def joint_state(
    stamp: Any, prefix: str, values: Mapping[str, float], field: str = "position"
) -> JointState:
    """Return a joint state with one of its arrays filled."""
    message = JointState(name=[prefix + name for name in values])
    message.header.stamp = stamp
    setattr(message, field, [float(value) for value in values.values()])
    return message
