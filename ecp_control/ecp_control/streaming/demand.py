"""One message of a stream."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ecp_control.trajectory import Trajectory


@dataclass(frozen=True)
class Demand:
    """What is wanted now, in SI units: one of the first five fields, a stiffness, or both.

    Attributes:
        positions: Of some commanded coordinates, by name. The others keep their last setpoints.
        velocities: Likewise. The others stand still.
        pose: Of the tool in the base's frame: x, y, z, and optionally qx, qy, qz, qw.
        twist: The tool's linear and angular velocity, in the base's axes unless `in_tool_frame`.
        trajectory: Setpoints with times.
        stiffness: By coordinate. Each stays until a plan is followed, or NaN is given for it.
    """

    positions: Mapping[str, float] | None = None
    velocities: Mapping[str, float] | None = None
    pose: Sequence[float] | None = None
    twist: Sequence[float] | None = None
    trajectory: Trajectory | None = None
    stiffness: Mapping[str, float] | None = None
    in_tool_frame: bool = False

    @property
    def idle(self) -> bool:
        """Whether it only asks for no velocity, as a joystick does that nobody touches."""
        rates = self.twist if self.velocities is None else list(self.velocities.values())
        return rates is not None and not any(rates) and not self.stiffness
