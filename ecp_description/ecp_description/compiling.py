"""Numba's compiler, with its disk cache wherever there is a place for one."""

from collections.abc import Callable
from functools import cache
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
    _warn_once()
    return njit(**options)(function)


@cache
def _warn_once() -> None:
    warn("compiled code cannot be kept, so starts are slow: set NUMBA_CACHE_DIR to a folder")
