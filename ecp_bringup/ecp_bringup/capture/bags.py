"""Poses and joint states out of ROS 2 bags, MCAP or SQLite."""

import sqlite3
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_typestore

from ecp_description.arrays import Array
from ecp_description.errors import EcpError, InputError

from .take import MAX_FRAMES, Take, choose, cleaned

POSE = "geometry_msgs/msg/PoseStamped"
JOINTS = "sensor_msgs/msg/JointState"
_DOUBLES = {POSE: 7, "geometry_msgs/msg/PointStamped": 3}
_BODIES = "mocap4r2_msgs/msg/RigidBodies"


@contextmanager
def _opened(path: Path) -> Iterator[AnyReader]:
    if path.is_dir() and not (path / "metadata.yaml").exists():
        # A recorder that was killed leaves no metadata.
        files = sorted([*path.glob("*.mcap"), *path.glob("*.db3")])
        if len(files) != 1:
            raise InputError("it is a folder with no metadata.yaml; give one file of the bag")
        path = files[0]
    try:
        with AnyReader([path], default_typestore=get_typestore(Stores.ROS2_JAZZY)) as reader:
            yield reader
    except EcpError:
        raise
    except Exception as error:  # a damaged bag fails in as many ways as it has layers
        mend = "`ros2 bag reindex`" if isinstance(error, sqlite3.Error) else "`mcap recover`"
        raise InputError(f"it cannot be read as a bag ({error!s:.200}); try {mend}") from None


def _messages(reader: AnyReader, topic: str) -> Iterator[tuple[int, bytes]]:
    connections = [c for c in reader.connections if c.topic == topic]
    for count, (_, received, data) in enumerate(reader.messages(connections)):
        if count >= MAX_FRAMES:
            raise InputError(f"{topic} has more than the limit of {MAX_FRAMES:,} messages")
        yield received, data


def _clock(stamps: Array, received: Array) -> Array:
    """Use the headers' stamps, unless the driver left them empty."""
    return stamps if len(stamps) and np.ptp(stamps) > 0 else received / 1e9


def read_bag(path: Path, body: str | None) -> Take:
    """Return the take on a topic of poses or points, or of `TOPIC:NAME` among rigid bodies."""
    with _opened(path) as reader:
        kinds = {c.topic: c.msgtype for c in reader.connections}
        names = [topic for topic, kind in kinds.items() if kind in _DOUBLES]
        tables = {t: _rigid_bodies(reader, t) for t, kind in kinds.items() if kind == _BODIES}
        bodies = {
            f"{t}:{name}": rows for t, table in tables.items() for name, rows in table.items()
        }
        name = choose(body, [*names, *bodies], [n for n in names if n.endswith("/capture")])
        rows = bodies[name] if name in bodies else _stamped(reader, name, _DOUBLES[kinds[name]])
    turns = rows[:, 5:] if rows.shape[1] > 5 else None
    time = _clock(rows[:, 0], rows[:, 1])
    order = np.argsort(time, kind="stable")
    turns = None if turns is None else turns[order]
    return cleaned(Take("ROS 2 bag", name, time[order], rows[order, 2:5], turns, "m"))


def _stamped(reader: AnyReader, topic: str, doubles: int) -> Array:
    """Unpack a header and some doubles directly, which is several times faster than in general."""
    packed, times = bytearray(), []
    for received, data in _messages(reader, topic):
        order = "<" if data[1] & 1 else ">"
        seconds, nanoseconds, text = struct.unpack_from(order + "iII", data, 4)
        start = 4 + (12 + text + 7) // 8 * 8
        values = struct.unpack_from(f"{order}{doubles}d", data, start)
        packed += struct.pack(f"={doubles + 1}d", seconds + nanoseconds / 1e9, *values)
        times.append(received)
    return np.insert(np.frombuffer(packed).reshape(-1, doubles + 1), 1, times, axis=1)


def _seconds(message: Any) -> float:
    return message.header.stamp.sec + message.header.stamp.nanosec / 1e9


def _rigid_bodies(reader: AnyReader, topic: str) -> dict[str, Array]:
    times, poses = [], dict[str, dict[int, tuple[float, ...]]]()
    for index, (received, data) in enumerate(_messages(reader, topic)):
        message: Any = reader.deserialize(data, _BODIES)
        times.append((_seconds(message), received))
        for rigid in message.rigidbodies:
            p, r = rigid.pose.position, rigid.pose.orientation
            poses.setdefault(rigid.rigid_body_name, {})[index] = p.x, p.y, p.z, r.x, r.y, r.z, r.w
    tables = {name: np.c_[times, np.full((len(times), 7), np.nan)] for name in poses}
    for name, rows in poses.items():
        tables[name][list(rows), 2:] = list(rows.values())
    return tables


def read_joints(path: Path, names: list[str]) -> tuple[Array, Array, Array]:
    """Return times [s], and the named actuators' positions and efforts. A prefix is allowed.

    The controller's `mechanism_state` is preferred, since it is in the mechanism's own units.
    """
    with _opened(path) as reader:
        topics = {c.topic for c in reader.connections if c.msgtype == JOINTS}
        for ending in ("mechanism_state", "joint_states"):
            tables = [_joint_rows(reader, t, names) for t in topics if t.split("/")[-1] == ending]
            if len(tables := [table for table in tables if len(table)]) > 1:
                raise InputError(f"it has {ending} of several rigs; record one rig a bag")
            if tables:
                time = _clock(tables[0][:, 0], tables[0][:, 1])
                order = np.argsort(time, kind="stable")
                positions, efforts = np.hsplit(tables[0][order, 2:], 2)
                return time[order], positions, efforts
    raise InputError(f"it has no mechanism_state or joint_states with {', '.join(names)}")


def _joint_rows(reader: AnyReader, topic: str, names: list[str]) -> Array:
    rows, orders = [], dict[tuple[str, ...], list[int]]()
    for received, data in _messages(reader, topic):
        message: Any = reader.deserialize(data, JOINTS)
        given = tuple(message.name)
        if given not in orders:
            ends = [[i for i, g in enumerate(given) if g.endswith(name)] for name in names]
            orders[given] = [min(e, key=lambda i: len(given[i])) for e in ends] if all(ends) else []
        if (order := orders[given]) and len(message.position) == len(given):
            measured = len(message.effort) == len(given)
            efforts = message.effort[order] if measured else np.full(len(order), np.nan)
            rows.append([_seconds(message), received, *message.position[order], *efforts])
    return np.array(rows)
