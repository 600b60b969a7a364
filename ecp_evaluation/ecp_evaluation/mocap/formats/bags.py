"""Poses and joint states out of ROS 2 bags, MCAP or SQLite."""

import sqlite3
import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from ecp_description.arrays import Array
from ecp_description.errors import EcpError, InputError
from ecp_description.files.guard import note_input
from ecp_evaluation.mocap.take import MAX_FRAMES, Take, choose, cleaned

POSE = "geometry_msgs/msg/PoseStamped"
JOINTS = "sensor_msgs/msg/JointState"
# By type: the strings that follow the stamp, and the doubles that are read after them.
_SINGLE = {
    POSE: (1, 7),
    "geometry_msgs/msg/PointStamped": (1, 3),
    "geometry_msgs/msg/PoseWithCovarianceStamped": (1, 7),
    "geometry_msgs/msg/TransformStamped": (2, 7),
    "nav_msgs/msg/Odometry": (2, 7),
}
_SEVERAL = ("RigidBodies", "TFMessage")
_MOCAP_FIELDS = {
    "Marker": "int8 id_type\nint32 marker_index\nstring marker_name\n"
    "geometry_msgs/Point translation",
    "RigidBody": "string rigid_body_name\nMarker[] markers\ngeometry_msgs/Pose pose",
    "RigidBodies": "std_msgs/Header header\nuint32 frame_number\nRigidBody[] rigidbodies",
}


@cache
def _types() -> Typestore:
    """Return the types for bags that carry none, as SQLite bags before Iron do not."""
    store = get_typestore(Stores.ROS2_JAZZY)
    for package in ("mocap4r2_msgs", "mocap_msgs"):
        for name, fields in _MOCAP_FIELDS.items():
            store.register(get_types_from_msg(fields, f"{package}/msg/{name}"))
    return store


@contextmanager
def _opened(path: Path) -> Iterator[AnyReader]:
    if path.is_dir() and not (path / "metadata.yaml").exists():
        # A recorder that was killed leaves no metadata.
        files = sorted([*path.glob("*.mcap"), *path.glob("*.db3")])
        if len(files) != 1:
            raise InputError("it is a folder with no metadata.yaml; give one file of the bag")
        path = files[0]
    try:
        with AnyReader([path], default_typestore=_types()) as reader:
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
    """Use the headers' stamps, unless the driver left any empty."""
    filled = len(stamps) and np.ptp(stamps) > 0 and not stamps.min() <= 0 < stamps.max() - 1e8
    return stamps if filled else received / 1e9


def read_bag(path: Path, body: str | None) -> Take:
    """Return the take on a topic of poses or points, or of `TOPIC:NAME` among several bodies."""
    with _opened(path) as reader:
        kinds = {c.topic: c.msgtype for c in reader.connections}
        names = [topic for topic, kind in kinds.items() if kind in _SINGLE]
        bodies: dict[str, Array] = {}
        # Transforms are slow to list, and repeat what a topic of poses has.
        for kind in _SEVERAL:
            if kind == "TFMessage" and (names or bodies) and "tf" not in (body or ""):
                break
            for topic in kinds:
                if kinds[topic].endswith(f"/{kind}") and not topic.endswith("_static"):
                    bodies |= _several(reader, topic, kinds[topic])
        name = choose(body, [*names, *bodies], [n for n in names if n.endswith("/capture")])
        rows = bodies[name] if name in bodies else _stamped(reader, name, *_SINGLE[kinds[name]])
    turns = rows[:, 5:] if rows.shape[1] > 5 else None
    time = _clock(rows[:, 0], rows[:, 1])
    order = np.argsort(time, kind="stable")
    turns = None if turns is None else turns[order]
    return cleaned(Take("ROS 2 bag", name, time[order], rows[order, 2:5], turns, "m"))


def _stamped(reader: AnyReader, topic: str, strings: int, doubles: int) -> Array:
    """Unpack a header and some doubles directly, which is several times faster than in general."""
    packed = bytearray()
    times = []
    for received, data in _messages(reader, topic):
        order = "<" if data[1] & 1 else ">"
        seconds, nanoseconds = struct.unpack_from(order + "iI", data, 4)
        end = 8
        for _ in range(strings):
            end += -end % 4
            end += 4 + struct.unpack_from(order + "I", data, 4 + end)[0]
        start = 4 + end + -end % 8
        values = struct.unpack_from(f"{order}{doubles}d", data, start)
        packed += struct.pack(f"={doubles + 1}d", seconds + nanoseconds / 1e9, *values)
        times.append(received)
    return np.insert(np.frombuffer(packed).reshape(-1, doubles + 1), 1, times, axis=1)


def _seconds(message: Any) -> float:
    return message.header.stamp.sec + message.header.stamp.nanosec / 1e9


def _several(reader: AnyReader, topic: str, kind: str) -> dict[str, Array]:
    """Return the rows of each rigid body or frame. A rigid body that is left out has a gap."""
    times = []
    poses = dict[str, dict[int, tuple[float, ...]]]()
    for index, (received, data) in enumerate(_messages(reader, topic)):
        message: Any = reader.deserialize(data, kind)
        if rigid := hasattr(message, "rigidbodies"):
            times.append((_seconds(message), received))
        for one in message.rigidbodies if rigid else message.transforms:
            if rigid:
                name = one.rigid_body_name
                p = one.pose.position
                r = one.pose.orientation
            else:
                name = one.child_frame_id
                p = one.transform.translation
                r = one.transform.rotation
            when = times[-1] if rigid else (_seconds(one), received)
            row = *when, p.x, p.y, p.z, r.x, r.y, r.z, r.w
            poses.setdefault(f"{topic}:{name}", {})[index] = row
    if not times:
        return {name: np.array(list(rows.values())) for name, rows in poses.items()}
    tables = {name: np.c_[times, np.full((len(times), 7), np.nan)] for name in poses}
    for name, rows in poses.items():
        tables[name][list(rows)] = list(rows.values())
    return tables


def read_joints(
    path: Path, names: list[str], endings: Sequence[str] = ("mechanism_state", "joint_states")
) -> tuple[Array, Array, Array]:
    """Return times [s], and the named actuators' positions and efforts. A prefix is allowed.

    Args:
        endings: Of the topics to try. The controller's `mechanism_state` is preferred, since it
            is in the mechanism's own units.
    """
    note_input(path)
    with _opened(path) as reader:
        topics = {c.topic for c in reader.connections if c.msgtype == JOINTS}
        for ending in endings:
            tables = [_joint_rows(reader, t, names) for t in topics if t.split("/")[-1] == ending]
            if len(tables := [table for table in tables if len(table)]) > 1:
                raise InputError(f"it has {ending} of several rigs; record one rig a bag")
            if tables:
                time = _clock(tables[0][:, 0], tables[0][:, 1])
                order = np.argsort(time, kind="stable")
                positions, efforts = np.hsplit(tables[0][order, 2:], 2)
                return time[order], positions, efforts
    raise InputError(f"it has no {' or '.join(endings)} with {', '.join(names)}")


def _joint_rows(reader: AnyReader, topic: str, names: list[str]) -> Array:
    rows = []
    orders = dict[tuple[str, ...], list[int]]()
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
