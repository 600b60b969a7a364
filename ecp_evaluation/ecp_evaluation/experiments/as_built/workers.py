"""Independent pieces of work, on all cores."""

import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from typing import Any, TypeVar

from ecp_description.errors import RunError

T = TypeVar("T")
_inherited: list[Callable[[], Any]] = []  # in a worker


def do_all(
    work: Sequence[Callable[[], T]], jobs: int | None, progress: Callable[[float], None]
) -> list[T]:
    """Call each function, in up to `jobs` processes, and return their results in order.

    The processes are forked, so they inherit compiled code, and tasks, which cannot be pickled.
    That is safe on Linux only; elsewhere this process does it all.
    """
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else 1
    count = min(jobs or cores, cores, len(work))
    progress(0.0)
    if count <= 1:
        results = []
        for each in work:
            results.append(each())
            progress(len(results) / len(work))
        return results
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("fork"), _start, (work,))
    try:
        futures = [pool.submit(_do, index) for index in range(len(work))]
        for done, future in enumerate(as_completed(futures), 1):
            future.result()
            progress(done / len(work))
        return [future.result() for future in futures]
    except BrokenProcessPool:
        raise RunError("a process that ran builds has died; try --jobs 1") from None
    finally:
        pool.shutdown(cancel_futures=True)


def _start(work: Sequence[Callable[[], Any]]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends it at once, with no traceback
    _inherited[:] = work


def _do(index: int) -> Any:
    return _inherited[index]()
