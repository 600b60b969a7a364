"""The words with which a user does by hand, in a rehearsal, what the real bench needs."""

import math
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

from ecp_description.errors import InputError, unknown
from ecp_simulation.mujoco.rig import Rig

from .bench import Bench

HELP = """\
  look                 what can be seen of each actuator and wire
  hook                 hold the mechanism at its start, and hook the wires on, a little slack
  pretension           the same, with each wire wound by hand to its pretension
  release              let go of the mechanism
  hold                 hold it at its start again
  unhook               take the wires off
  cut ACTUATOR [S]     cut one servo's power for S seconds (1 by default)
  quit"""
_STAGES = {
    "unhooked": "The wires are off.",
    "held": "The wires are on, and the mechanism is held at its start.",
    "free": "The mechanism is free.",
}
_SEEN = 0.02  # the least turn of a shaft that catches the eye [rad]


class Hands:
    """Does what a line says, and tells what is seen.

    Attributes:
        least_tension: Of any reel's wire, while the mechanism was free [N]; `greatest_tension` too.
        contact_lost: Whether a link has ever left its contact.
    """

    def __init__(self, bench: Bench, say: Callable[[str], None]) -> None:
        self._bench = bench
        self._say = say
        self._assembly: Future[Rig] | None = None
        self._seen = bench.positions()
        self._ways = np.zeros(len(bench.names))
        self._holding = [False] * len(bench.names)
        self._fallen = False
        self.least_tension = math.inf
        self.greatest_tension = -math.inf
        self.contact_lost = False

    @property
    def busy(self) -> bool:
        """Whether the last line is still being carried out."""
        return self._assembly is not None

    def do(self, line: str) -> None:
        """Carry out one line of `HELP`.

        Raises:
            InputError: It is not one, or cannot be done now.
        """
        bench = self._bench
        moves: dict[str, Callable[[], None]] = {
            "hook": bench.hook,
            "pretension": lambda: bench.hook(pretensioned=True),
            "hold": bench.hold,
            "unhook": bench.unhook,
        }
        match line.split():
            case [] | ["look"]:
                self._look()
            case ["release"]:
                self._release()
            case ["cut", name]:
                self._cut(name, "1")
            case ["cut", name, seconds]:
                self._cut(name, seconds)
            case [word] if word in moves:
                moves[word]()
                self._seen = bench.positions()
                self._say(_STAGES[bench.stage])
            case _:
                words = [row.split()[0] for row in HELP.splitlines()]
                raise InputError(f"{unknown('command', line.strip(), words)}\n{HELP}")

    def watch(self) -> None:
        """Tell what has changed. Call it often."""
        bench = self._bench
        if self._assembly and self._assembly.done():
            assembly = self._assembly
            self._assembly = None
            bench.release(assembly.result())
            self._fallen = False
            self._say(_STAGES[bench.stage])
        holding = [servo.holding for servo in bench.servos]
        for name, was, now in zip(bench.names, self._holding, holding, strict=True):
            if now != was:
                self._say(f"{name}: torque {'on' if now else 'off'}")
        self._holding = holding
        if bench.stage == "free":
            self._watch_mechanism()
        elif bench.stage == "unhooked":
            self._watch_drums()

    def _watch_drums(self) -> None:
        bench = self._bench
        positions = bench.positions()
        turns = positions - self._seen
        for i in np.flatnonzero(np.abs(turns * bench.scales) > _SEEN):
            if np.sign(turns[i]) != self._ways[i]:
                words = ("winds in", "pays out") if bench.reels[i] else ("rises", "falls")
                self._say(f"{bench.names[i]} {words[0] if turns[i] > 0 else words[1]}")
            self._ways[i] = np.sign(turns[i])
            self._seen[i] = positions[i]

    def _watch_mechanism(self) -> None:
        truth = self._bench.rig.truth()
        wires = self._bench.wires
        if wires:
            self.least_tension = min(self.least_tension, truth.least_tensions[wires].min())
            self.greatest_tension = max(self.greatest_tension, truth.tensions[wires].max())
        if truth.lost and not self._fallen:
            self._fallen = self.contact_lost = True
            self._say(f"CONTACT LOST: {truth.lost}")

    def _look(self) -> None:
        bench = self._bench
        lines = [_STAGES[bench.stage]]
        if bench.stage == "held":
            for name, stretch in bench.stretches().items():
                state = "stretched" if stretch >= 0 else "slack"
                lines.append(f"  {name}: {state} by {1e3 * abs(stretch):.2f} mm")
        elif bench.stage == "free":
            truth = bench.rig.truth()
            strands = zip(bench.rig.mechanism.strands, truth.tensions, strict=True)
            lines += [f"  {strand.name}: {tension:.2f} N" for strand, tension in strands]
            lines.append(f"  tool: {' '.join(f'{1e3 * x:.2f}' for x in truth.tool[:3])} mm")
        self._say("\n".join(lines))

    def _release(self) -> None:
        if self._bench.stage != "held":
            raise InputError("only a mechanism that is held can be let go: hook its wires on first")
        # The servos must go on answering while MuJoCo compiles the model.
        builder = ThreadPoolExecutor(1)
        self._assembly = builder.submit(self._bench.assemble, self._bench.positions())
        builder.shutdown(wait=False)

    def _cut(self, name: str, seconds: str) -> None:
        try:
            duration = float(seconds)
        except ValueError:
            duration = math.nan
        if not 0 <= duration < math.inf:
            raise InputError(f"cut: give the seconds as a number of 0 or more, not {seconds!r}")
        self._bench.servo(name).cut_power(duration)
        self._say(f"{name}: no power for {duration:g} s")
