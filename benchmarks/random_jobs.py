"""Design seeded random hinges and stiffness joints, and follow the advice for any refusal.

python benchmarks/random_jobs.py [--hinges 50] [--joints 20] [--seed 0] [--keep DIR]

It fails unless 90% of each kind design at the first try, and every other one designs with the
change that was suggested.
"""

import argparse
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import yaml
from numpy.random import Generator

from ecp_cli.advice.refusal import SECONDS
from ecp_cli.advice.trials import search
from ecp_description.errors import InfeasibleError
from ecp_reports.finish import finish_design
from ecp_synthesis.changes import changed, proposed, rounded
from ecp_synthesis.registry import synthesise

Content = dict[str, Any]
FIRST_TRY = 0.9
GRAVITY = 9.81


def between(rng: Generator, low: float, high: float) -> float:
    """Draw a size, evenly in its logarithm."""
    return rounded(float(np.exp(rng.uniform(np.log(low), np.log(high)))))


def hinge(rng: Generator) -> Content:
    """A hinge from a finger's size to a leg's. Its load and box are scaled from the examples'."""
    scale = between(rng, 6, 40)  # a roller's radius [mm]
    length = rounded(scale * rng.uniform(3.5, 7))
    span = int(rng.integers(60, 151))
    low = int(rng.choice([0, 0, -10, -span // 2]))
    torque = rounded(2.0 * (scale / 25) ** 2.1 * between(rng, 0.4, 2))  # [N m]
    spec: Content = {"kind": "rolling_hinge", "range": [low, low + span]}
    if rng.uniform() < 0.7:
        spec["radii"] = [scale, rounded(scale * rng.choice([1, 1, rng.uniform(0.6, 1.5)]))]
    else:
        across = rounded(scale * rng.uniform(0.005, 0.014))
        along = rounded(scale * rng.uniform(0, 4e-5))
        spec["centre"] = {"across": f"{across}*angle", "along": f"-{along:.7f}*angle^2"}
        spec["tolerance"] = {"path_error": 0.5}
    law = f"{1e3 * torque:g}*(1 - {rng.uniform(0.2, 0.5):.2f}*(angle - ({low}))/{span})"
    size = [scale * rng.uniform(3, 4.5), scale * rng.uniform(2.7, 3.5)]
    size.append(length + scale * rng.uniform(5, 7) + 15)
    loads: list[Content] = [
        {"torque": law},
        {"torque": f"{torque} N m"},
        {"payload": rounded(1e3 * torque / (2 * GRAVITY * length))},
        {"force": rounded(1e3 * torque / (3 * length))},
    ]
    load = loads[np.searchsorted([0.25, 0.8, 0.9], rng.uniform())]
    box = [round(edge) for edge in size]
    return spec | {"link": {"length": length}, "requirements": load | {"size": box}}


def stiffness_joint(rng: Generator) -> Content:
    """A joint of 0.3 to 6 N m, whose softest setting gives by 0.2 to 1 rad under that."""
    torque = between(rng, 0.3, 6)
    softest = rounded(torque * between(rng, 1, 5))
    stiffest = rounded(softest * between(rng, 2, 6))
    span = int(rng.integers(60, 241))
    low = int(rng.choice([0, -span // 2]))
    return {
        "kind": "vsa",
        "link": {"length": round(between(rng, 100, 300)), "range": [low, low + span]},
        "requirements": {
            "torque": f"{torque} N m",
            "stiffness": [f"{softest} N m/rad", f"{stiffest} N m/rad"],
        },
    }


def design(spec: Content, folder: Path) -> Content:
    """Design and check a spec as `ecp design` does, but write nothing of it."""
    path = folder / f"{spec['name']}.yaml"
    path.write_text(yaml.safe_dump(spec, sort_keys=False))
    try:
        return {"verdict": finish_design(synthesise(path)).verdict}
    except InfeasibleError as error:
        return {"error": str(error), "path": path, "changes": proposed(error)}


def advice(refusal: Content) -> Content | None:
    """Return the suggestion for a refusal. The limit is in CPU time, so that load does not tell."""
    deadline = time.process_time() + SECONDS

    def trying(_: Content) -> None:
        if time.process_time() > deadline:
            raise TimeoutError

    with suppress(TimeoutError):
        change, _ = search(str(refusal["path"]), refusal["error"], refusal["changes"], trying)
        return change if time.process_time() <= deadline else None
    return None


def tally(draw: Callable[[Generator], Content], count: int, seed: int, folder: Path) -> bool:
    """Design some jobs of one kind, print how they fared, and return whether that will do."""
    first = 0
    advised = 0
    seconds = []
    for number in range(count):
        rng = np.random.default_rng([seed, number])
        spec = draw(rng) | {
            "name": f"{draw.__name__}_{number}",
            "units": {"length": "mm", "angle": "deg"},
            "build": {"material": str(rng.choice(["pla", "petg", "nylon"])), "motor": "auto"},
        }
        start = time.process_time()
        result = design(spec, folder)
        seconds.append(time.process_time() - start)
        outcome = result.get("verdict") or result["error"]
        print(f"{spec['name']} ({seconds[-1]:.1f} s): {outcome}", flush=True)
        if result.get("verdict") == "pass":
            first += 1
            continue
        if "error" in result and (suggestion := advice(result)):
            print(f"  suggestion: {suggestion}", flush=True)
            again = changed(spec, suggestion) | {"name": f"{spec['name']}_advised"}
            advised += design(again, folder).get("verdict") == "pass"
    if count:
        print(
            f"{draw.__name__}: {first} of {count} at the first try, and {advised} of the other "
            f"{count - first} as advised; CPU time median {np.median(seconds):.1f} s, "
            f"longest {max(seconds):.1f} s",
            flush=True,
        )
    return first >= FIRST_TRY * count and first + advised == count


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hinges", type=int, default=50)
    parser.add_argument("--joints", type=int, default=20)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--keep", type=Path, help="a folder for the specs")
    given = parser.parse_args()
    with TemporaryDirectory() as scratch:
        kept = given.keep or Path(scratch)
        kept.mkdir(parents=True, exist_ok=True)
        kinds = (hinge, given.hinges), (stiffness_joint, given.joints)
        passed = [tally(draw, count, given.seed, kept) for draw, count in kinds]
    sys.exit(not all(passed))
