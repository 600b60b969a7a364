"""Warnings about input that was read, but may not mean what its author meant."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

_listeners: list[Callable[[str], None]] = []


@contextmanager
def listening(listener: Callable[[str], None]) -> Iterator[None]:
    """Send warnings to a function. Otherwise they go to the logger `ecp`."""
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.pop()


def warn(message: str) -> None:
    """Tell the user of something that does not stop the work."""
    if _listeners:
        _listeners[-1](message)
    else:
        import logging  # Not before, since it would slow every command's start.

        logging.getLogger("ecp").warning("%s", message)
