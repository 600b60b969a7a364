"""The `ecp` command: finds the subcommands, and turns errors into messages and exit statuses."""

import atexit
import gc
import os
import pkgutil
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from importlib import import_module
from typing import Annotated

import typer

from ecp_description.errors import EcpError, InfeasibleError
from ecp_description.files.guard import guarding
from ecp_description.threads import limit_threads

from . import commands, console

INTERRUPTED = 130
_FIRST = ("examples", "design", "import", "plan", "run")  # Listed in the order of use.


def _version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import PackageNotFoundError, version

        try:
            print(version("ecp-joints"))
        except PackageNotFoundError:  # Built by colcon, a package at a time.
            print(version("ecp_cli"))
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, help="Print the version and exit.")
    ] = False,
) -> None:
    """Design, plan, control and simulate joints held and driven by wires and springs.

    Start with: ecp design helix_joint -o helix && ecp run helix -o helix_run

    Exit status: 0 done, 1 a run failed, 2 bad input, 3 physically impossible.
    """


def application(wanted: str = "") -> typer.Typer:
    """Return the command line, with only the subcommand `wanted` if there is such a one."""
    app = typer.Typer(
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,  # Plain help: loading Rich would double the time it takes.
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_root)
    found = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    modules = {name.rstrip("_").replace("_", "-"): name for name in found if name[0] != "_"}
    names = [name for name in dict.fromkeys((*_FIRST, *modules)) if name in modules]
    for name in [wanted] if wanted in modules else names:
        app.command(name)(import_module(f"{commands.__name__}.{modules[name]}").command)
    return app


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the `ecp` command and return its exit status. ECP_DEBUG=1 shows tracebacks."""
    words = list(sys.argv[1:] if arguments is None else arguments) or ["--help"]
    if arguments is None:
        # The process is ours. Collecting while importing, and at the exit, is a fifth of its start.
        gc.set_threshold(100_000)
        atexit.register(_leave)
        limit_threads()
    as_json = "--json" in words and not {"-h", "--help"} & set(words)
    try:
        with _stopping_like_ctrl_c(), guarding(), console.session(as_json):
            status, message = _run(words)
            if status:
                console.fail(message, status)
        sys.stdout.flush()
    except BrokenPipeError:  # As in `ecp schema | head`.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    return status


@contextmanager
def _stopping_like_ctrl_c() -> Iterator[None]:
    """Unwind when told to stop, or when the terminal closes, so that drafts and children go."""
    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            for stop in (signal.SIGTERM, signal.SIGHUP):
                before = signal.getsignal(stop)
                if before not in (signal.SIG_IGN, None):  # As under nohup.
                    signal.signal(stop, signal.default_int_handler)
                    stack.callback(signal.signal, stop, before)
        yield


def _leave() -> None:
    """Skip the last collection, unless solids were made: their library reports any left."""
    if "manifold3d" in sys.modules:
        gc.collect()
    gc.freeze()


def _run(words: list[str]) -> tuple[int, str]:
    try:
        application(words[0])(words, prog_name="ecp")
    except SystemExit as stop:  # Typer has already explained any mistake in the arguments.
        status = stop.code if isinstance(stop.code, int) else int(stop.code is not None)
        return status, "interrupted" if status == INTERRUPTED else ""
    except KeyboardInterrupt:
        return INTERRUPTED, "interrupted"
    except BrokenPipeError:
        raise
    except Exception as error:
        if os.environ.get("ECP_DEBUG"):
            raise
        if isinstance(error, InfeasibleError):
            console.fail(str(error), error.exit_status, {"suggestion": error.suggestion})
            return error.exit_status, ""
        if isinstance(error, EcpError):
            return error.exit_status, str(error)
        if _interrupted(error):
            return INTERRUPTED, "interrupted"
        if isinstance(error, OSError):
            return 1, str(error)
        if isinstance(error, MemoryError):
            return 1, "out of memory"
        return 1, (
            f"a fault in ECP itself ({type(error).__name__}: {error}); "
            "run it again with ECP_DEBUG=1 to see where"
        )
    return 0, ""


def _interrupted(error: BaseException | None) -> bool:
    """Whether Ctrl-C is behind an error: compiled code reports it as a failure of its own."""
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ or error.__context__
    return error is not None
