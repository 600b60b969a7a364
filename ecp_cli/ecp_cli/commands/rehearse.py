"""`ecp rehearse`."""

import sys
from queue import SimpleQueue
from threading import Thread
from typing import Annotated

import typer

from ecp_cli.console import DesignFolder, JsonFlag, finish, warn

_WATCH_PERIOD = 0.02  # [s]
_NOTICED_LOSS = 0.5  # of time [s]
_TURN_TO_ANSWER = 0.0005  # longest that another thread may keep the bus waiting [s]


def command(
    design: DesignFolder,
    rig: Annotated[
        str, typer.Argument(metavar="[RIG]", help="A rig file made from `ecp rigs dynamixel`.")
    ] = "dynamixel",
    reversed_: Annotated[
        list[str] | None,
        typer.Option(
            "--reversed",
            metavar="ACTUATOR",
            help="Mount it the other way round from what the rig file says. Repeatable.",
        ),
    ] = None,
    latency: Annotated[
        str, typer.Option(metavar="TIME", help="The USB adapter's latency timer; 16ms when new.")
    ] = "1ms",
    as_json: JsonFlag = False,
) -> None:
    """Simulate a rig's Dynamixel servos on a serial port, to try it before connecting anything.

    Type what you would do by hand at the bench; `quit` or Ctrl-C ends it.
    """
    from contextlib import suppress

    from ecp_control.hardware.rig_file import load_rig
    from ecp_description.errors import InputError
    from ecp_description.files.mechanism_file import load_mechanism
    from ecp_description.units import TIME
    from ecp_simulation.dynamixel.bench import Bench
    from ecp_simulation.dynamixel.hands import HELP, Hands
    from ecp_simulation.dynamixel.port import Port

    from ._values import size

    delay = size(latency, "--latency", TIME)
    if delay > 0.255:
        raise InputError(f"--latency: a timer holds 255ms at most, and {latency} is {delay:g} s")
    mechanism = load_mechanism(design)
    bench = Bench(mechanism, load_rig(rig, mechanism), reversed_ or ())
    bench.advance(_WATCH_PERIOD)  # compiles, before anything waits for an answer
    hands = Hands(bench, _say)
    lines = _typed_lines()
    sys.setswitchinterval(_TURN_TO_ANSWER)
    with Port(bench, delay) as port, suppress(KeyboardInterrupt):
        _say(f"The servos are on {port.path}: add port:={port.path} to the launch.")
        _say(f"The wires are off. Type:\n{HELP}")
        while True:
            until = bench.time + _WATCH_PERIOD
            while bench.time < until:
                port.serve()
            hands.watch()
            if hands.busy or lines.empty():
                continue
            if (line := lines.get()).strip() == "quit":
                break
            try:
                hands.do(line)
            except InputError as error:
                _say(str(error))
    if port.lost_time > _NOTICED_LOSS:
        warn(f"the computer was too busy: the servos stood still for {port.lost_time:.1f} s in all")
    result: dict[str, object] = {"duration_s": bench.time, "contact_lost": hands.contact_lost}
    if hands.least_tension <= hands.greatest_tension:
        result |= {"min_tension_n": hands.least_tension, "max_tension_n": hands.greatest_tension}
    finish(result, as_json)


def _say(text: str) -> None:
    print(text, flush=True)


def _typed_lines() -> SimpleQueue[str]:
    """Return a queue of standard input's lines. With no input the servos just go on."""
    lines: SimpleQueue[str] = SimpleQueue()

    def read() -> None:
        # Unbuffered: a thread that held the buffer's lock would abort Python's exit.
        with open(0, "rb", buffering=0, closefd=False) as typed:
            for line in typed:
                lines.put(line.decode(errors="replace"))

    Thread(target=read, daemon=True).start()
    return lines
