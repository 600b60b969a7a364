"""Time the table and YAML readers beside the libraries' own, in CPU seconds."""

import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from ecp_description.files.documents import read_yaml
from ecp_description.files.tables import format_table, iter_table, read_table


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    """Return the result of some work, and the least CPU time of three tries."""
    seconds = []
    for _ in range(3):
        start = time.process_time()
        result = work()
        seconds.append(time.process_time() - start)
    return result, min(seconds)


def compare(title: str, ours: Callable[[], Any], baseline: Callable[[], Any]) -> None:
    """Print both times, after checking that the answers agree."""
    (mine, my_time), (theirs, their_time) = timed(ours), timed(baseline)
    assert np.array_equal(mine, theirs)
    print(f"{title}: {my_time:.2f} s against {their_time:.2f} s, ratio {my_time / their_time:.2f}")


def main() -> None:
    """Run on made-up numbers."""
    values = np.random.default_rng(0).normal(size=(300_000, 6))
    with tempfile.TemporaryDirectory() as folder:
        table, document = Path(folder, "a.csv"), Path(folder, "a.yaml")
        for rows in (100_000, 300_000):
            table.write_text(format_table("abcdef", values[:rows]))
            tracemalloc.start()
            assert sum(len(chunk.values) for chunk in iter_table(table)) == rows
            print(f"streaming {rows} rows: {tracemalloc.get_traced_memory()[1] / 1e6:.1f} MB")
            tracemalloc.stop()
        compare(
            "300,000 rows, numpy.loadtxt",
            lambda: read_table(table).values,
            lambda: np.loadtxt(table, delimiter=",", skiprows=1),
        )
        document.write_text("".join(f"- {row}\n" for row in values[:24_000].round(14).tolist()))
        compare(
            f"{document.stat().st_size / 1e6:.1f} MB of YAML, CSafeLoader",
            lambda: read_yaml(document, 32 << 20),
            lambda: np.array(yaml.load(document.read_text(), yaml.CSafeLoader), float),
        )


if __name__ == "__main__":
    main()
