"""What the commands share: arguments, progress on standard error, results on standard output."""

import json
import os
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, redirect_stdout
from pathlib import Path
from typing import Annotated, Any, TextIO

import typer

from ecp_description.notices import listening
from ecp_reports.formatting import labelled, plain

DesignFolder = Annotated[
    Path, typer.Argument(metavar="DIR", help="A design folder, or its mechanism.yaml.")
]
TaskFile = Annotated[
    Path | None,
    typer.Argument(metavar="[TASK]", help="A task as YAML or CSV. Default: the design's own."),
]
JsonFlag = Annotated[bool, typer.Option("--json", help="Print the result as one JSON object.")]

_QUIET_SECONDS = 5.0
_owed: list[TextIO] = []  # The true standard output, while it is kept clear for one JSON object.
_warned: list[str] = []


@contextmanager
def session(as_json: bool) -> Iterator[None]:
    """With `as_json`, send all but the result to standard error, even from C or a child process."""
    with ExitStack() as stack:
        stack.enter_context(listening(warn))
        stack.callback(_warned.clear)
        if as_json:
            true = sys.stdout
            true.flush()
            if true is sys.__stdout__:
                true = stack.enter_context(open(os.dup(1), "w", encoding="utf-8"))
                os.dup2(2, 1)
                stack.callback(_restore, true.fileno())
            stack.enter_context(redirect_stdout(sys.stderr))
            stack.callback(_owed.clear)
            _owed.append(true)
        yield


def _restore(descriptor: int) -> None:
    import ctypes

    if os.name == "posix":
        ctypes.CDLL(None).fflush(None)  # C keeps a buffer of its own.
    os.dup2(descriptor, 1)


def _print_json(result: Mapping[str, Any]) -> None:
    stream = _owed.pop() if _owed else sys.stdout
    if _warned:
        result = {**result, "warnings": [*dict.fromkeys([*result.get("warnings", ()), *_warned])]}
    print(json.dumps(plain(result), allow_nan=False), file=stream, flush=True)


def finish(result: Mapping[str, Any], as_json: bool, lines: Sequence[str] | None = None) -> None:
    """Print a command's result, once.

    Args:
        result: May hold arrays and paths. Keys end in their unit, as in `path_error_mm`.
        as_json: Print `result` as one JSON object; non-finite numbers become null.
        lines: What to print for people. Default: `aligned(result)`.
    """
    if as_json:
        _print_json(result)
    else:
        print(_printable("\n".join(aligned(result) if lines is None else lines), sys.stdout))


def aligned(figures: Mapping[str, Any]) -> list[str]:
    """Return a line for each figure, such as `path error  0.14 mm`."""
    rows = labelled(figures)
    width = max((len(label) for label, _ in rows), default=0)
    return [f"{label:<{width}}  {value}" for label, value in rows]


def warn(message: str) -> None:
    """Tell the user, once, of something that does not stop the command."""
    if message not in _warned:
        _warned.append(message)
        print(_printable(f"warning: {message}", sys.stderr), file=sys.stderr)


def fail(message: str, status: int, more: Mapping[str, Any] | None = None) -> None:
    """Report why a command stopped; also as JSON, with `more` keys, if an object is still owed."""
    if message:
        print(_printable(f"error: {message}", sys.stderr), file=sys.stderr)
    if _owed:
        _print_json(
            {"error": message or "see standard error", "exit_status": status, **(more or {})}
        )


def _printable(text: str, stream: TextIO) -> str:
    """Text from files must neither steer the terminal nor fail in its encoding."""
    text = "".join(c if c.isprintable() or c in "\n\t" else repr(c)[1:-1] for c in text)
    encoding = getattr(stream, "encoding", None) or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)


@contextmanager
def progress(title: str) -> Iterator[Callable[[str | float], None]]:
    """Show that work goes on. Yields a function that takes a step's name, or the share done.

    A terminal gets a bar that vanishes; a log gets a line at most every five seconds.
    """
    if not sys.stderr.isatty():
        yield _logger(title)
        return
    from rich import progress as bars
    from rich.console import Console

    columns = (
        bars.SpinnerColumn(),
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TimeElapsedColumn(),
    )
    with bars.Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task(title, total=None)

        def update(state: str | float) -> None:
            nonlocal task
            if isinstance(state, str):
                bar.remove_task(task)  # A new step has no known length yet.
                task = bar.add_task(f"{title}: {state}", total=None)
            else:
                bar.update(task, total=1.0, completed=min(state, 0.999))

        yield update


def _logger(title: str) -> Callable[[str | float], None]:
    last = time.monotonic()
    step = title

    def update(state: str | float) -> None:
        nonlocal last, step
        if isinstance(state, str):
            step = f"{title}: {state}"
        if time.monotonic() - last > _QUIET_SECONDS:
            last = time.monotonic()
            print(step if isinstance(state, str) else f"{step} {state:.0%}", file=sys.stderr)

    return update
