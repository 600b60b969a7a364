"""The simulated rig: it takes a real rig's commands and gives a real rig's readings."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ecp_description.arrays import Array
from ecp_description.errors import InputError, unknown
from ecp_description.model import Drive, Mechanism
from ecp_description.readings import Frame, Joints, Truth

from .camera import Camera
from .servos import PRESSURE, REEL, RIGID_DRIVE, counted
from .settings import RigSettings, Tap
from .world import World

_CREEP = 2e-6  # slower than this is at rest [m/s]
_LOOK = 0.02  # between looks at whether it rests [s]
_CALM_LOOKS = 3  # in a row
_CALM = 1e-8  # share of the greatest kinetic energy
_DRAG = 40.0  # with which the bodies are steadied [1/s]


class Rig:
    """Any mechanism in MuJoCo, with servos, encoders and motion capture.

    Args:
        mechanism: What the rig is built from, which need not be what its controller believes.
        settings: Lags, encoder steps and noise.
        q: Coordinates at which it starts, at rest. Default: home.
        positions: Of the actuators at the start. Default: drives at q, the others at zero.
        payload: A point mass at the tool [kg].
        hands: Coordinates that a hand holds, for bench tests.

    Raises:
        InputError: A start is malformed, or the mechanism is too stiff for its masses.
    """

    def __init__(
        self,
        mechanism: Mechanism,
        settings: RigSettings | None = None,
        q: ArrayLike | None = None,
        positions: ArrayLike | None = None,
        payload: float = 0.0,
        hands: Sequence[str] = (),
    ) -> None:
        self.mechanism = mechanism
        self.settings = settings or RigSettings()
        self.names = [actuator.name for actuator in mechanism.actuators]
        self._hands = list(hands)
        coordinates = mechanism.coordinate_names
        for name in hands:
            _index("coordinate", name, coordinates)
        if not 0 <= payload < math.inf:
            raise InputError(f"the payload must be 0 kg or more (got {payload})")
        start = _numbers(mechanism.home if q is None else q, coordinates)
        if positions is None:
            positions = [
                start[coordinates.index(a.coordinate)]
                if isinstance(a, Drive)
                else np.clip(0.0, *a.limits)
                for a in mechanism.actuators
            ]
        loaded = mechanism.with_payload(payload)
        positions = _numbers(positions, self.names)
        self._world = World(loaded, self.settings, start, positions, tuple(hands))
        self._servos = servos = self._world.built.servos[: len(self.names)]
        self._ideal_drives = np.flatnonzero((servos["kind"] == RIGID_DRIVE) & ~servos["has_motor"])
        self._camera = Camera(self.settings)
        self._camera.expose(self._world.tool())
        self._release = math.inf
        self._taps: list[tuple[float, Tap]] = []

    @property
    def time(self) -> float:
        """Since the start [s]."""
        return self._world.time

    @property
    def timestep(self) -> float:
        """The longest step that the rig now takes [s]."""
        return self._world.timestep

    def command_positions(self, positions: ArrayLike) -> None:
        """Give each actuator a position to go to. It stops at the ends of its stroke."""
        servos = self._servos
        goals = counted(_numbers(positions, self.names), servos)
        servos["goal"] = np.minimum(np.maximum(goals, servos["low"]), servos["high"])
        servos["by_effort"] = False

    def command_efforts(self, efforts: ArrayLike) -> None:
        """Give each actuator an effort, up to its greatest; a muscle's valves, a duty of 0 to 1."""
        servos = self._servos
        most = np.where(servos["kind"] == PRESSURE, 1.0, servos["max_effort"])
        servos["goal"] = np.clip(_numbers(efforts, self.names), -most, most)
        changing = ~servos["by_effort"] & (servos["kind"] == REEL)
        servos["integral"][changing] = servos["effort"][changing]
        servos["by_effort"] = True

    def command_effort(self, actuator: str, effort: float) -> None:
        """Give one motor an effort until its next command; the others keep theirs."""
        index = _index("actuator", actuator, self.names)
        self._servos["goal"][index] = _numbers(effort, [actuator])[0]
        self._servos["by_effort"][index] = True

    def advance(self, seconds: float, steadied: bool = False) -> None:
        """Let time pass [s]; if `steadied`, with a drag that takes the bodies' swinging away.

        Raises:
            RunError: The simulation diverged.
        """
        if not 0 <= seconds < math.inf:
            raise InputError(
                f"a rig can only advance by a finite time of 0 or more (got {seconds})"
            )
        world = self._world
        end = self.time + seconds
        world.drag = _DRAG if steadied else 0.0
        while end - world.time > 1e-9:
            while self._taps and self._taps[0][0] <= world.time + 1e-9:
                tap = self._taps.pop(0)[1]
                self.push([*tap.force, 0, 0, 0], tap.duration)
            knock = self._taps[0][0] if self._taps else math.inf
            until = min(end, self._camera.due, self._release, knock, world.time + world.stride)
            world.run(until - world.time)
            world.time = until
            if self._release <= until + 1e-9:
                world.wrench = None
                self._release = math.inf
            if self._camera.due <= until + 1e-9:
                self._camera.expose(world.tool())

    def joints(self) -> Joints:
        """Return what the actuators report."""
        servos = self._servos
        positions = servos["position"].copy()
        rigid = self._ideal_drives
        if len(rigid):
            positions[rigid] = self._world.locate()[servos["coordinate"][rigid]]
        motion = counted(positions, servos), servos["velocity"].copy(), servos["effort"].copy()
        return Joints(self.time, self.names, *motion)

    def frames(self) -> list[Frame]:
        """Return the motion capture that has arrived since the last call."""
        return self._camera.deliver(self.time)

    def truth(self) -> Truth:
        """Return what really happens, for evaluation."""
        world = self._world
        strands = self._world.built.strands
        q = world.locate()
        tensions = strands["tension"].copy()
        least = np.minimum(strands["least"], tensions)
        strands["least"] = np.inf
        return Truth(self.time, q, world.tool(), tensions, least, world.loop_gap(), world.lost)

    def push(self, wrench: ArrayLike, seconds: float | None = None) -> None:
        """Put a force [N] and a moment [N m] on the tool, in the base's axes.

        It replaces the last push, and lasts for `seconds` (a tap) or until the next.
        """
        values = _numbers(wrench, ["fx", "fy", "fz", "mx", "my", "mz"])
        if seconds is not None and not seconds > 0:
            raise InputError(f"a push must last longer than 0 s (got {seconds})")
        self._world.wrench = values if values.any() else None
        self._release = math.inf if seconds is None else self.time + seconds

    def start_taps(self, start: float) -> None:
        """Schedule the settings' taps for a plan whose time zero is `start` on the rig's clock."""
        taps = sorted(self.settings.taps, key=lambda tap: tap.time)
        self._taps = [(start + tap.time, tap) for tap in taps]

    def load(self, coordinate: str, force: float) -> None:
        """Put a steady generalised force on a coordinate, in place of the last."""
        index = _index("coordinate", coordinate, self.mechanism.coordinate_names)
        self._world.built.coordinates["load"][index] = _numbers(force, [coordinate])[0]

    def move_hands(self, values: ArrayLike) -> None:
        """Send each of the `hands` to a value of its coordinate."""
        self._world.built.servos["goal"][len(self.names) :] = _numbers(values, self._hands)

    def hand_forces(self) -> Array:
        """Return the generalised force with which each hand holds its coordinate."""
        return self._world.built.servos["effort"][len(self.names) :].copy()

    def let_go(self, seconds: float = 0.3) -> None:
        """Ease the bodies on to their surfaces, as an assembler does. Only then must they stay."""
        self._world.watching = False
        self.advance(seconds, steadied=True)
        self._world.watching = True

    def settle(self, seconds: float = 3.0) -> bool:
        """Steady the bodies until they rest; return whether they did in time."""
        world = self._world
        end = self.time + seconds
        peak = 0.0
        calm = 0
        creeping = 0.5 * world.model.body_mass.sum() * _CREEP**2
        while calm < _CALM_LOOKS and self.time < end and not world.lost:
            self.advance(_LOOK, steadied=True)
            energy = world.kinetic_energy()
            peak = max(peak, energy)
            calm = calm + 1 if energy <= _CALM * peak + creeping else 0
        return calm >= _CALM_LOOKS

    def snap(self, strand: str) -> None:
        """Break a strand."""
        names = [strand.name for strand in self.mechanism.strands]
        self._world.built.strands["snapped"][_index("strand", strand, names)] = True

    def stall(self, actuator: str) -> None:
        """Jam an actuator where it is."""
        self._servos["stalled"][_index("actuator", actuator, self.names)] = True


def _index(what: str, name: str, known: list[str]) -> int:
    if name not in known:
        raise InputError(unknown(what, name, known))
    return known.index(name)


def _numbers(values: ArrayLike, names: list[str]) -> Array:
    array = np.array(values, dtype=float, ndmin=1)
    if array.shape != (len(names),) or not np.isfinite(array).all():
        raise InputError(f"expected one finite number for each of {', '.join(names)}; got {array}")
    return array
