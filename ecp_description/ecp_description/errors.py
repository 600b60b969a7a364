"""Every error that ECP raises on purpose."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import Any


class EcpError(Exception):
    """Root of ECP's errors. `exit_status` is what the `ecp` command returns for it."""

    exit_status = 1


class InputError(EcpError):
    """A file, argument or message is malformed."""

    exit_status = 2


class InfeasibleError(EcpError):
    """The request is well formed but physically impossible.

    Attributes:
        changes: To the spec, each by dotted keys and in the spec's units, that might mend it. They
            are untried, so they are for the search for advice and not for the user.
        suggestion: A change that has been tried, and designs.
    """

    exit_status = 3

    def __init__(self, *args: object, changes: Iterable[Mapping[str, Any]] = ()) -> None:
        super().__init__(*args)
        self.changes = [dict(change) for change in changes]
        self.suggestion: dict[str, Any] | None = None


class RunError(EcpError):
    """A run started and failed."""


def unknown(what: str, name: str, known: Iterable[str]) -> str:
    """Word a refusal of `name`, with the nearest valid name and the choices."""
    choices = list(known)
    nearest = get_close_matches(name.lower(), choices, n=1)
    hint = f"did you mean '{nearest[0]}'? " if nearest else ""
    return f"unknown {what} {name!r}; {hint}choices: {', '.join(choices[:40]) or 'none'}"
