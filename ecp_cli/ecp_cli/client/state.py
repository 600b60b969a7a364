"""What a client is told of its rig, and what it asks of the way there."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from ecp_description.arrays import Array


@dataclass(frozen=True)
class State:
    """A rig at one moment, in SI units. What is estimated is NaN while there is no estimate.

    Attributes:
        time: By the rig's clock [s].
        mode: `ready`, `moving`, `braking`, `holding`, `homing`, `waiting` or `inactive`.
        fault: Why it brakes or holds; empty if nothing is wrong.
        limit: What holds a stream back; empty if nothing does.
        desired: The commanded coordinates, as the controller asks for them.
        positions: Every coordinate as it is estimated, with its rate in `velocities`.
        tool: Estimated pose of the tool: x, y, z, qx, qy, qz, qw.
        tensions: Estimated, by strand.
        wrench: Estimated force and moment on the tool, in the base's axes; None if none is seen.
    """

    time: float
    mode: str
    fault: str
    limit: str
    desired: dict[str, float]
    positions: dict[str, float]
    velocities: dict[str, float]
    tool: Array
    tensions: dict[str, float]
    wrench: Array | None


class Report(NamedTuple):
    """The same in plain lists, in the mechanism's order.

    Attributes:
        estimate: Those of `q`, `qd`, `tool`, `tensions` and `wrench` that there are.
    """

    time: float
    mode: str
    fault: str
    limit: str
    q: list[float]
    estimate: dict[str, list[float]]


class Link(Protocol):
    """The way to a controller. Its methods raise `EcpError` for what is refused."""

    def report(self) -> Report:
        """Return the latest that is known."""

    def start(self, task: dict[str, Any] | Path) -> None:
        """Plan a task, or a task file, from rest, and return once the move has begun."""

    def finished(self) -> bool:
        """Return whether that move is over. It raises, once, if the move has failed."""

    def stream(self, demand: dict[str, Any]) -> None:
        """Send the fields of a `Demand`."""

    def call(self, service: str) -> None:
        """Have the controller `cancel`, `reset` or `confirm_zero`."""

    def sleep(self, seconds: float) -> None:
        """Let time pass."""

    def close(self) -> None:
        """Let go of everything."""
