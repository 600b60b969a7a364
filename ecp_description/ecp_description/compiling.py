"""Numba's compiler, with its disk cache wherever there is a place for one."""

from collections.abc import Callable
from typing import Any

from numba import njit

from .notices import warn


def cached_njit(function: Callable[..., Any], **options: Any) -> Any:
    """Return `njit` of a function. With no folder to write to, it is compiled in every process."""
    try:
        return njit(cache=True, **options)(function)
    except RuntimeError as error:
        if "cannot cache function" not in str(error):
            raise
    warn("compiled code cannot be kept, so starts are slow: set NUMBA_CACHE_DIR to a folder")
    return njit(**options)(function)
