"""Drive the controller and the MuJoCo rig through random orders of requests and failures.

python benchmarks/controller_misuse.py [SEQUENCES] [FIRST_SEED]

The machine and its invariants are in test/ecp_fixtures/misuse.py. A sequence that breaks one is
printed, and the exit status is then 1.
"""

import sys
import time
import traceback
from collections import Counter
from importlib import import_module
from pathlib import Path

_BATCH = 100  # sequences from one seed


def main(sequences: int = 2000, first_seed: int = 1000) -> int:
    """Run the sequences, and print what happened in them."""
    sys.path.insert(0, str(Path(__file__).parents[1] / "test"))
    misuse = import_module("ecp_fixtures.misuse").misuse
    tally: Counter[str] = Counter()
    failures = 0
    for seed, done in enumerate(range(0, sequences, _BATCH), first_seed):
        try:
            tally += misuse(min(_BATCH, sequences - done), seed)
        except Exception:
            failures += 1
            traceback.print_exc(limit=-2, file=sys.stdout)
        print(f"seed {seed}: {tally['sequences']} sequences, {failures} failures", flush=True)
    for name, count in sorted(tally.items()):
        print(f"{count:10,} {name}")
    print(f"{time.process_time():.0f} s of CPU time")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
