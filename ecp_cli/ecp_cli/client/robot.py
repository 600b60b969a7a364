"""The client's calls, which are the same for a rig and for a simulation."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

import numpy as np

from ecp_description.errors import EcpError, InputError, RunError, unknown
from ecp_description.files.mechanism_file import load_mechanism
from ecp_description.model import Mechanism

from .state import Link, Report, State

_POLL = 0.02  # [s]
_BUSY = ("moving", "braking", "homing")
_SPEED = 0.5  # of the fastest that is feasible
_LEAST_PATIENCE = 1.0  # for a controller that waits for its next joint state [s]


def connect(
    design: str | Path,
    simulated: bool = False,
    namespace: str = "",
    payload: float = 0.0,
    patience: float = 30.0,
) -> "Robot":
    """Connect to a running rig, or start a simulated one, and wait until it has homed.

    Args:
        design: The folder that `ecp design` wrote.
        simulated: Run the controller and the MuJoCo rig in this process, without ROS.
        namespace: In which the rig was launched.
        payload: Mass that the tool carries [kg].
        patience: How long to look for the rig [s].

    Raises:
        InputError: The design cannot be read, or the rig runs another.
        RunError: No rig answers.
    """
    mechanism = load_mechanism(design)
    if not mechanism.actuators:
        raise InputError(f"{mechanism.name} has no actuators, so there is nothing to drive")
    payload = _at_least_zero("payload", payload)
    patience = _at_least_zero("patience", patience)
    link: Link
    if simulated:
        from .simulated import SimulatedLink

        link = SimulatedLink(mechanism, payload)
    else:
        from .remote import RemoteLink

        link = RemoteLink(mechanism, namespace, patience)
    robot = Robot(mechanism, link, payload, patience)
    try:
        robot._await_rest()
    except BaseException:
        link.close()
        raise
    return robot


class Robot:
    """A rig or its simulation, from `connect`. Use it in a `with` block, from one thread.

    All values are in SI units. Every call raises `InputError` for a malformed argument, and
    `RunError` if the rig has a fault or no longer answers.
    """

    def __init__(self, mechanism: Mechanism, link: Link, payload: float, patience: float) -> None:
        self._mechanism = mechanism
        self._open: Link | None = link
        self._payload = payload
        self._patience = patience
        self._driving = False  # whether any motion may be this client's

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def move(
        self,
        positions: Mapping[str, float] | None = None,
        tool: Sequence[float] | None = None,
        seconds: float | None = None,
        stiffness: Mapping[str, float] | None = None,
        wait: bool = True,
    ) -> None:
        """Move to a pose, and rest there. Any motion that is under way is first stopped.

        Args:
            positions: Of commanded coordinates, by name. The others stay.
            tool: Or else the tool's x, y and z, in the base's frame.
            seconds: That it takes. Default: at half the fastest that is feasible.
            stiffness: By coordinate, at the end.
            wait: Return at the end of the move, not at its start.

        Raises:
            InfeasibleError: It would break a limit. Nothing has moved.
        """
        if (positions is None) == (tool is None):
            raise InputError("give either positions or tool")
        point: dict[str, Any] = {}
        if tool is not None:
            point["tool"] = _numbers("tool", tool, 3)
        wanted = self._named("positions", positions) if positions is not None else None
        if stiffness:
            point["stiffness"] = self._stiffness(stiffness)
        if seconds is not None and not _at_least_zero("seconds", seconds):
            raise InputError("seconds must be above 0")
        self._be_ready()
        if wanted is not None:
            point["q"] = self.state().desired | wanted
        if seconds is None:
            self.follow({"waypoints": [point], "speed": _SPEED}, wait)
        else:
            self.follow({"waypoints": [{"time": float(seconds)} | point]}, wait)

    def follow(self, task: str | Path | Mapping[str, Any], wait: bool = True) -> None:
        """Carry out a task, from a file or its content, as `move` does one pose."""
        source = _plain({"payload": self._payload, **task}) if isinstance(task, Mapping) else task
        self._be_ready()
        self._driving = True
        self._link.start(source if isinstance(source, dict) else Path(source))
        if wait:
            self.wait()

    def stream(
        self,
        positions: Mapping[str, float] | None = None,
        velocities: Mapping[str, float] | None = None,
        pose: Sequence[float] | None = None,
        twist: Sequence[float] | None = None,
        stiffness: Mapping[str, float] | None = None,
    ) -> None:
        """Send one setpoint, and return. The rig follows as far and as fast as is feasible.

        Give one of the first four, a stiffness, or both. A velocity must be sent again and again:
        the rig comes to rest when it stops coming.

        Args:
            positions: Of commanded coordinates, by name; or their `velocities`.
            pose: Of the tool in the base's frame: x, y, z, and optionally qx, qy, qz, qw.
            twist: Its linear velocity in the base's axes, and optionally its angular one.
            stiffness: By coordinate. It stays until the next move.
        """
        demand: dict[str, Any] = {}
        if positions is not None:
            demand["positions"] = self._named("positions", positions)
        if velocities is not None:
            demand["velocities"] = self._named("velocities", velocities)
        if pose is not None:
            demand["pose"] = row = _numbers("pose", pose, 3, 7)
            if row[3:] and not any(row[3:]):
                raise InputError("the pose's quaternion is all zeros")
        if twist is not None:
            demand["twist"] = [*_numbers("twist", twist, 3, 6), 0.0, 0.0, 0.0][:6]
        if len(demand) > 1 or not (demand or stiffness):
            raise InputError("give one of positions, velocities, pose and twist, or a stiffness")
        if stiffness:
            demand["stiffness"] = self._stiffness(stiffness)
        _check(self._link.report(), "ready", "moving")
        self._driving = True
        self._link.stream(demand)

    def state(self) -> State:
        """Return the rig's latest state."""
        report = self._link.report()
        mechanism = self._mechanism
        names = mechanism.coordinate_names
        estimate = report.estimate

        def by_name(key: str, keys: list[str]) -> dict[str, float]:
            return dict(zip(keys, estimate.get(key, [math.nan] * len(keys)), strict=True))

        return State(
            time=report.time,
            mode=report.mode,
            fault=report.fault,
            limit=report.limit,
            desired={name: report.q[names.index(name)] for name in mechanism.commanded_names},
            positions=by_name("q", names),
            velocities=by_name("qd", names),
            tool=np.array(estimate.get("tool", [math.nan] * 7)),
            tensions=by_name("tensions", [strand.name for strand in mechanism.strands]),
            wrench=np.array(estimate["wrench"]) if "wrench" in estimate else None,
        )

    def sleep(self, seconds: float) -> None:
        """Let time pass. A simulation's passes only here and in the calls that wait."""
        self._link.sleep(_at_least_zero("seconds", seconds))

    def wait(self) -> None:
        """Wait for the end of a move or a stream."""
        while not self._link.finished():
            self._link.sleep(_POLL)
        _check(self._await_rest(), "ready")
        self._driving = False

    def stop(self) -> None:
        """Brake, whoever began the motion, and wait until the rig rests. It stays pretensioned."""
        if self._link.report().mode != "inactive":
            self._link.call("cancel")
        with suppress(RunError):  # the move's end was asked for
            while not self._link.finished():
                self._link.sleep(_POLL)
        self._await_rest()
        self._driving = False

    def reset(self, confirm_zero: bool = False) -> None:
        """Clear a fault, and wait until the rig is pretensioned where it is.

        Args:
            confirm_zero: Give your word for zeros that are in doubt, as the fault's message asks.
        """
        if confirm_zero:
            self._link.call("confirm_zero")
        self._link.call("reset")
        _check(self._await_rest(), "ready")

    def close(self) -> None:
        """Stop any motion of this client's, and disconnect. A rig goes on holding."""
        if self._open is None:
            return
        try:
            if self._driving:
                with suppress(EcpError):
                    self.stop()
        finally:
            self._open.close()
            self._open = None

    @property
    def _link(self) -> Link:
        if self._open is None:
            raise RunError("the connection is closed")
        return self._open

    def _be_ready(self) -> None:
        if self._link.report().mode == "moving":
            self.stop()
        _check(self._await_rest(), "ready")

    def _await_rest(self) -> Report:
        """Return the first report in which the rig is ready or holds."""
        waited = 0.0
        while (report := self._link.report()).mode not in ("ready", "holding"):
            waited = 0.0 if report.mode in _BUSY else waited + _POLL
            if waited > max(self._patience, _LEAST_PATIENCE):
                raise RunError(f"the controller is still {report.mode}; its diagnostics say why")
            self._link.sleep(_POLL)
        return report

    def _stiffness(self, values: Any) -> dict[str, float]:
        levels = self._named("stiffness", values, commanded=False)
        if min(levels.values()) <= 0:
            raise InputError(f"a stiffness must be above zero; got {levels}")
        return levels

    def _named(self, what: str, values: Any, commanded: bool = True) -> dict[str, float]:
        mechanism = self._mechanism
        known = mechanism.commanded_names if commanded else mechanism.coordinate_names
        if not (isinstance(values, Mapping) and values):
            raise InputError(f"{what} go by name, as in {{{known[0]!r}: 0.1}}; got {values!r:.60}")
        for name in values:
            if name not in known:
                kind = "commanded coordinate" if commanded else "coordinate"
                raise InputError(f"{what}: {unknown(kind, str(name), known)}")
        return dict(zip(values, _numbers(what, list(values.values()), len(values)), strict=True))


def _check(report: Report, *modes: str) -> None:
    if report.mode not in modes:
        why = f" ({report.fault}); call reset()" if report.fault else ""
        raise RunError(f"the controller is {report.mode}{why}")


def _numbers(what: str, values: Any, *counts: int) -> list[float]:
    with suppress(TypeError, ValueError):
        array = np.array(values, dtype=float)
        if array.ndim == 1 and len(array) in counts and np.isfinite(array).all():
            return array.tolist()
    count = " or ".join(map(str, counts))
    raise InputError(f"{what} needs {count} finite numbers; got {values!r:.80}")


def _at_least_zero(what: str, value: Any) -> float:
    with suppress(TypeError, ValueError):
        if 0 <= float(value) < math.inf:
            return float(value)
    raise InputError(f"{what} must be a finite number, 0 or more; got {value!r:.40}")


def _plain(value: Any) -> Any:
    """Return content without NumPy's types, as a task file has it."""
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value
