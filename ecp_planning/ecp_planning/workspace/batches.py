"""Cut long work into batches that are quick enough to report progress and to be interrupted."""

import time
from collections.abc import Iterator

_LARGEST, _SECONDS = 16384, 0.5


def batches(count: int) -> Iterator[slice]:
    """Yield slices that cover `count` rows, growing while the caller deals with them quickly."""
    start = 0
    size = 16
    while start < count:
        began = time.monotonic()
        yield slice(start, start := min(start + size, count))
        quick = time.monotonic() - began < _SECONDS
        size = min(4 * size, _LARGEST) if quick else max(size // 2, 16)
