"""Record a run as a ROS 2 bag that is whole at every moment, so that a kill loses only the end."""

import os
import shutil
import struct
import time
from collections import Counter
from functools import cache
from itertools import count
from pathlib import Path

import numpy as np
import yaml
from numpy.typing import ArrayLike

from ecp_description.errors import RunError
from ecp_description.files.atomic import write_text
from ecp_description.model import Mechanism
from ecp_description.readings import Frame, Joints, Truth

from .record import Run

_TOPICS = {
    "/joint_states": "sensor_msgs/msg/JointState",
    "/actuator_targets": "sensor_msgs/msg/JointState",
    "/capture": "geometry_msgs/msg/PoseStamped",
}
_MAGIC, _FILE = b"\x89MCAP0\r\n", "run_0.mcap"
_FLUSH = 0.25  # [s]


def _text(value: str) -> bytes:
    return struct.pack("<I", len(data := value.encode())) + data


def _record(opcode: int, content: bytes) -> bytes:
    return struct.pack("<BQ", opcode, len(content)) + content


def _cdr_text(before: bytes, value: str) -> bytes:
    return before + bytes(-len(before) % 4) + _text(value + "\0")


_BEGINNING = _MAGIC + _record(0x01, _text("ros2") + _text("ecp"))
_DATA_END = _record(0x0F, bytes(4))


class BagRecorder:
    """A `Listener` that writes MCAP. Each flush replaces the file's ending in one write.

    The folder is made when the first sample comes. A frame without a pose is stored as NaN.
    """

    def __init__(self, mechanism: Mechanism, folder: Path) -> None:
        self.folder = folder
        names = [actuator.name for actuator in mechanism.actuators]
        self._names = names
        self._file = -1
        self._joint_names = _cdr_text(bytes(8), "")
        self._joint_names += bytes(-len(self._joint_names) % 4) + struct.pack("<I", len(names))
        for name in names:
            self._joint_names = _cdr_text(self._joint_names, name)
        self._pose_frame = _cdr_text(bytes(8), "base")
        self._waiting = bytearray()
        self._written = 0
        self._flushed = time.monotonic()
        self._counts = Counter[str]()
        self._span = (2**63, 0)

    def joints(self, joints: Joints) -> None:
        """Take the actuators' state."""
        order = [list(joints.names).index(name) for name in self._names]
        fields = (np.asarray(field)[order] if len(field) else () for field in joints[2:])
        self._joint_state("/joint_states", joints.time, *fields)

    def command(self, time: float, values: ArrayLike) -> None:
        """Take a command."""
        self._joint_state("/actuator_targets", time, values, (), ())

    def frame(self, frame: Frame) -> None:
        """Take a frame of motion capture."""
        pose = np.full(7, np.nan) if frame.pose is None else frame.pose
        head = self._pose_frame + bytes(-len(self._pose_frame) % 8)
        self._add("/capture", frame.time, head + np.asarray(pose, "<f8").tobytes())

    def truth(self, truth: Truth) -> None:
        """Leave out what a real rig would not know."""

    def close(self) -> None:
        """Write what is waiting."""
        if self._waiting:
            self._flush()
        if self._file >= 0:
            os.close(self._file)
            self._file = -1

    def discard(self) -> None:
        """Remove the bag, once the run has been saved in full."""
        self._waiting.clear()
        self.close()
        if self._written:
            shutil.rmtree(self.folder, ignore_errors=True)

    def _joint_state(self, topic: str, time: float, *fields: ArrayLike) -> None:
        body = self._joint_names
        for field in fields:
            values = np.asarray(field, "<f8")
            body += bytes(-len(body) % 4) + struct.pack("<I", len(values))
            body += bytes(-len(body) % 8 * bool(len(values))) + values.tobytes()
        self._add(topic, time, body)

    def _add(self, topic: str, seconds: float, body: bytes) -> None:
        stamp = max(round(seconds * 1e9), 0)
        self._counts[topic] += 1
        self._span = min(self._span[0], stamp), max(self._span[1], stamp)
        head = struct.pack(
            "<HIQQ", 1 + list(_TOPICS).index(topic), self._counts[topic], stamp, stamp
        )
        header = b"\0\1\0\0" + struct.pack("<iI", *divmod(stamp, 10**9))
        self._waiting += _record(0x05, head + header + body[8:])
        if time.monotonic() - self._flushed > _FLUSH:
            self._flush()

    def _flush(self) -> None:
        try:
            if not self._written:
                self.folder.mkdir(parents=True)
                self._file = os.open(
                    self.folder / _FILE, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o666
                )
                self._waiting[:0] = _BEGINNING + _declarations()
            data = self._waiting + self._ending(self._written + len(self._waiting))
            if os.pwrite(self._file, data, self._written) < len(data):
                raise OSError("the disk is full")
        except OSError as error:
            raise RunError(f"{self.folder}: cannot record the bag: {error}") from None
        self._written += len(self._waiting)
        self._waiting.clear()
        write_text(self.folder / "metadata.yaml", self._metadata())
        self._flushed = time.monotonic()

    def _ending(self, place: int) -> bytes:
        """Return what follows the messages. Some readers refuse a file that has no summary."""
        counts = b"".join(
            struct.pack("<HQ", number, self._counts[topic])
            for number, topic in enumerate(_TOPICS, 1)
        )
        totals = self._counts.total(), len(set(_TOPICS.values())), len(_TOPICS)
        no_attachments_metadata_or_chunks = bytes(12)
        statistics = struct.pack("<QHI", *totals) + no_attachments_metadata_or_chunks
        statistics += struct.pack("<QQI", *self._span, len(counts)) + counts
        footer = _record(0x02, struct.pack("<QQI", place + len(_DATA_END), 0, 0))
        return _DATA_END + _declarations() + _record(0x0B, statistics) + footer + _MAGIC

    def _metadata(self) -> str:
        def extent() -> dict[str, object]:
            return {
                "starting_time": {"nanoseconds_since_epoch": self._span[0]},
                "duration": {"nanoseconds": self._span[1] - self._span[0]},
                "message_count": self._counts.total(),
            }

        plain = {"serialization_format": "cdr", "offered_qos_profiles": ""}
        topics = [
            {
                "topic_metadata": {"name": name, "type": kind} | plain,
                "message_count": self._counts[name],
            }
            for name, kind in _TOPICS.items()
        ]
        information = {"version": 5, "storage_identifier": "mcap", **extent()}
        information |= {"topics_with_message_count": topics, "relative_file_paths": [_FILE]}
        information |= {"compression_format": "", "compression_mode": ""}
        information |= {"files": [{"path": _FILE, **extent()}]}
        return yaml.safe_dump({"rosbag2_bagfile_information": information}, sort_keys=False)


@cache
def _declarations() -> bytes:
    """Return the records of the schemas and the channels."""
    from rosbags.typesys import Stores, get_typestore

    store = get_typestore(Stores.ROS2_JAZZY)
    data = b""
    schemas = {kind: i for i, kind in enumerate(dict.fromkeys(_TOPICS.values()), 1)}
    for kind, number in schemas.items():
        definition = store.generate_msgdef(kind, ros_version=2)[0]
        content = _text(kind) + _text("ros2msg") + _text(definition)
        data += _record(0x03, struct.pack("<H", number) + content)
    profiles = _text("offered_qos_profiles") + _text("")
    for number, (topic, kind) in enumerate(_TOPICS.items(), 1):
        content = _text(topic) + _text("cdr") + struct.pack("<I", len(profiles)) + profiles
        data += _record(0x04, struct.pack("<HH", number, schemas[kind]) + content)
    return data


def unfinished_bag(folder: Path) -> Path:
    """Return a free place in an output folder for the bag of a run that is under way."""
    names = (folder / f"unfinished_bag{f'_{n}' if n > 1 else ''}" for n in count(1))
    return next(name for name in names if not os.path.lexists(name))


def save_bag(run: Run, folder: Path) -> None:
    """Write a finished run as a bag, whose clock starts at its first sample."""
    clocks = run.joints.time, run.commands.time, run.capture.time
    names = [actuator.name for actuator in run.mechanism.actuators]
    order = sorted(
        (t, kind, i) for kind, clock in enumerate(clocks) for i, t in enumerate(clock.tolist())
    )
    recorder = BagRecorder(run.mechanism, folder)
    for when, kind, i in order:
        since = when - order[0][0]
        if kind == 0:
            recorder.joints(Joints(since, names, *(field[i] for field in run.joints[1:])))
        elif kind == 1:
            recorder.command(since, run.commands.values[i])
        else:
            recorder.frame(Frame(since, run.capture.values[i]))
    recorder.close()
