"""Run designs' default tasks on the MuJoCo rig, behind a link that pauses at random.

    python benchmarks/late_messages.py DESIGN... [--seeds 3] [--seconds 60]

About every 0.15 s the controller, the manager, the states or the commands pause for up to 0.1 s.
"""

import argparse
import sys
from pathlib import Path

import yaml

from ecp_description.files.mechanism_file import load_mechanism
from ecp_description.threads import limit_threads

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))
from ecp_fixtures.late_link import LateLink

EVERY = 0.15  # [s]
LONGEST = 0.1  # [s]


def attempt(folder: Path, seed: int, seconds: float, bear_pauses: bool) -> str:
    """Return a line on one move, or on its first `seconds`."""
    task = yaml.safe_load((folder / "task.yaml").read_text()) | {"repeat": 1}
    link = LateLink(load_mechanism(folder), bear_pauses=bear_pauses).finish()
    if link.fault:
        return f"homing: {link.controller.fault}"
    began = link.go(task).harass(seed, EVERY, LONGEST).rig.time
    while link.controller.mode in ("moving", "braking") and link.rig.time < began + seconds:
        link.run(0.1)
    way = f"{link.controller.plan_time:.1f} s of its plan in {link.rig.time - began:.1f} s"
    return f"{way}, at least {link.least:.2f} N {link.lost} {link.fault or ''}"


def main() -> None:
    """Print a line for each design and seed."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("designs", nargs="+", type=Path)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--seconds", type=float, default=60.0)
    parser.add_argument("--unwary", action="store_true", help="without bear_pauses")
    given = parser.parse_args()
    limit_threads()
    for folder in given.designs:
        if load_mechanism(folder).actuators:
            for seed in range(given.seeds):
                line = attempt(folder, seed, given.seconds, not given.unwary)
                print(f"{folder.name}, seed {seed}: {line}", flush=True)


if __name__ == "__main__":
    main()
