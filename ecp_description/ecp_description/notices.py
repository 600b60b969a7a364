"""Warnings about input that was read, but may not mean what its author meant."""

import logging

LOGGER = logging.getLogger("ecp")
"""The `ecp` command prints its warnings; a program may add a handler of its own."""


def warn(message: str) -> None:
    """Tell the user of something that does not stop the work."""
    LOGGER.warning("%s", message)
