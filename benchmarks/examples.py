"""Design every shipped example and run it in simulation. Exits with 1 if any fails.

python benchmarks/examples.py [NAME ...] [--keep DIR]
"""

import argparse
import io
import json
import sys
import tempfile
import time
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

from ecp_cli.main import INTERRUPTED
from ecp_cli.main import main as ecp
from ecp_synthesis.registry import examples


def command(*words: object) -> tuple[int, dict[str, Any], float]:
    """Run an `ecp` command, and return its exit status, its result and its CPU time [s]."""
    printed, started = io.StringIO(), time.process_time()
    with redirect_stdout(printed):
        status = ecp([*map(str, words), "--json"])
    if status == INTERRUPTED:
        raise KeyboardInterrupt
    return status, json.loads(printed.getvalue()), time.process_time() - started


def trial(name: str, folder: Path) -> bool:
    """Design and run one example, print its row, and return whether it passed."""
    status, _, designing = command("design", name, "-o", folder / name)
    if status:
        print(f"{name:<27}FAILED to design", flush=True)
        return False
    status, run, running = command("run", folder / name, "-o", folder / f"{name}_run")
    if status:
        print(f"{name:<27}FAILED to run", flush=True)
        return False
    force = run.get("max_force_error_percent")
    print(
        f"{name:<27}{designing:9.1f}{running:7.1f}{run['path_error_mm']:14.3f}"
        f"{run['max_path_error_mm']:10.3f}{'' if force is None else f'{force:15.2f}'}",
        flush=True,
    )
    return True


def main() -> int:
    """Try the examples that are named, or all."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", default=list(examples()))
    parser.add_argument("--keep", type=Path, metavar="DIR", help="Leave the designs and runs here.")
    given = parser.parse_args()
    print(f"{'example':<27} design s  run s  path error mm  worst mm  force error %", flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        failed = [name for name in given.names if not trial(name, given.keep or Path(scratch))]
    print(f"Failed: {', '.join(failed)}" if failed else f"All {len(given.names)} passed.")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
