"""Turn a capture system's live stream into poses of the tool in the base's frame."""

from collections import deque
from pathlib import Path
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import ConfigDict, Field, model_validator
from scipy.spatial.transform import Rotation

from ecp_description.arrays import Array
from ecp_description.files.documents import read_yaml
from ecp_description.files.records import validate
from ecp_description.model.base import Pose, Quaternion, Record, Vector
from ecp_description.readings import Frame
from ecp_description.units import LENGTH, PLAIN, TIME


class WrittenPose(Pose):
    """A pose whose numbers may carry units. A plain `Pose` will do too."""

    model_config = ConfigDict(from_attributes=True)

    position: Annotated[Vector, LENGTH] = (0.0, 0.0, 0.0)
    quaternion: Annotated[Quaternion, PLAIN] = (0.0, 0.0, 0.0, 1.0)


class CaptureSettings(Record):
    """Where a capture system publishes, and how it is placed. `ecp evaluate` finds the poses.

    Attributes:
        type: Of the topic: `PoseStamped`, `PointStamped`, mocap4r2's `RigidBodies` or `TFMessage`.
        body: Which of the rigid bodies, or of the child frames, is on the tool.
        camera: The capture's frame in the base's.
        marker: The captured body's frame in the tool's.
        delay: From a frame's exposure to its stamp [s].
    """

    topic: Annotated[str, Field(pattern=r"^/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*$")]
    type: Literal["pose", "point", "rigid_bodies", "tf"] = "pose"
    body: Annotated[str, Field(coerce_numbers_to_str=True)] = ""
    camera: WrittenPose = WrittenPose()
    marker: WrittenPose = WrittenPose()
    delay: Annotated[float, Field(ge=0, le=1), TIME] = 0.0

    @model_validator(mode="after")
    def _fits_its_type(self) -> Self:
        if self.type == "point" and self.marker != WrittenPose():
            raise ValueError("a point has no orientation, so its marker must be at the tool")
        if (self.type in ("rigid_bodies", "tf")) != bool(self.body):
            raise ValueError("give `body` with, and only with, `type: rigid_bodies` or `tf`")
        return self


def load_capture_settings(path: str | Path) -> CaptureSettings:
    """Read settings from a YAML file."""
    return validate(CaptureSettings, read_yaml(path), path)


class LiveCapture:
    """Makes a `Frame` of each sample: a gap if it is no real pose, and at a steadied time."""

    def __init__(self, settings: CaptureSettings) -> None:
        self._settings = settings
        self._camera = Rotation.from_quat(settings.camera.quaternion)
        self._unmark = Rotation.from_quat(settings.marker.quaternion).inv()
        self._stamps: deque[float] = deque(maxlen=200)
        self._time = 0.0
        self._last = np.zeros(0)
        self._repeats = 0

    def take(self, stamp: float, sample: Array) -> Frame:
        """Take x, y, z and, from a pose, qx, qy, qz, qw. A point gets the base's orientation."""
        settings = self._settings
        time = self._steadied(stamp) - self._settings.delay
        # Live data always has noise, so a third equal sample is a driver repeating a lost body.
        self._repeats = (self._repeats + 1) * np.array_equal(sample, self._last)
        self._last = sample
        real = len(sample) >= 3 and (np.abs(sample) < 1e9).all() and sample[:3].any()
        if (
            not real
            or self._repeats >= 2
            or (len(sample) > 3 and abs(sample[3:] @ sample[3:] - 1) > 0.1)
        ):
            return Frame(time, None)
        position = self._camera.apply(sample[:3]) + settings.camera.position
        if len(sample) == 3:
            return Frame(time, np.r_[position, 0, 0, 0, 1])
        turn = self._camera * Rotation.from_quat(sample[3:]) * self._unmark
        return Frame(
            time, np.r_[position - turn.apply(list(settings.marker.position)), turn.as_quat()]
        )

    def _steadied(self, stamp: float) -> float:
        """Frames stamped on arrival come in bursts; their true times are one period apart."""
        stamps = self._stamps
        if stamps and not 0 <= stamp - stamps[-1] < 0.25:
            stamps.clear()
        stamps.append(stamp)
        steps = np.diff(stamps)
        if len(steps) >= 20 and np.mean(steps < 0.3 * (period := steps.mean())) > 0.1:
            expected = self._time + period
            self._time = expected + 0.02 * (stamp - expected)
        else:
            self._time = max(stamp, self._time) if len(steps) else stamp
        return self._time
