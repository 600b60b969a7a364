"""Design changed specs, the most promising first, until one works.

This runs as a process of its own, so that it can be stopped in the middle of any design. It
prints a line of JSON before each trial, and one for the change that designs.
"""

import heapq
import json
import os
import signal
import sys
from collections.abc import Callable
from itertools import count
from typing import Any

from ecp_description.errors import EcpError, InfeasibleError
from ecp_description.files.documents import read_yaml
from ecp_description.threads import limit_threads
from ecp_reports.finish import finish_design
from ecp_synthesis.changes import Change, changed, proposed
from ecp_synthesis.registry import locate, parse_spec, synthesise_data

from .options import general_changes, is_wish

MOST_KEYS = 4
"""In one suggestion."""

# What a change costs; the cheapest is tried first.
_GENERAL = 1.0  # it is not one that the refusal itself proposes
_UNNAMED = 4.0  # nor does the refusal point at its key
_STEP = 0.7  # for each milder change of that key
_WISH = 3.5  # it alters what the joint must do
_FURTHER = 0.3  # it comes on top of another change


def search(
    spec: str,
    refusal: str,
    changes: list[Change],
    trying: Callable[[Change], None],
    hurried: bool = False,
) -> tuple[Change | None, list[str]]:
    """Return a change with which `ecp design` succeeds, or None; and the checks that then fail.

    Args:
        refusal: The message with which the spec was refused.
        changes: Those that the refusal proposes.
        trying: Is told of each change before it is tried.
        hurried: There is time for a trial or two, so the refusal's own changes all come first.
    """
    path = locate(spec)
    data = read_yaml(path)
    parsed = parse_spec(data, spec)
    queue: list[tuple[float, int, Change]] = []
    order = count()
    seen = set()

    def offer(cost: float, change: Change) -> None:
        key = json.dumps(change, sort_keys=True)
        if key not in seen and len(change) <= MOST_KEYS:
            seen.add(key)
            cost += _WISH * is_wish(parsed.kind, change)
            heapq.heappush(queue, (cost, next(order), change))

    for change in changes:
        offer(-_WISH * hurried, change)
    for change, step, named in general_changes(parsed, refusal):
        offer(_GENERAL + _STEP * step + _UNNAMED * (not named), change)
    while queue:
        cost, _, change = heapq.heappop(queue)
        trying(change)
        try:
            finished = finish_design(synthesise_data(changed(data, change), path, path.parent))
        except InfeasibleError as error:
            cost -= _WISH * is_wish(parsed.kind, change)
            for more in proposed(error):
                offer(cost + _FURTHER, change | more)
        except (EcpError, ArithmeticError, ValueError):
            continue  # that change makes no sense for this spec
        else:
            return change, finished.failures
    return None, []


def main() -> None:
    """Answer the request on standard input."""
    request = json.load(sys.stdin)
    signal.alarm(int(request["seconds"]) + 5)  # in case the command that asked has been killed
    limit_threads()
    answers = open(os.dup(1), "w", encoding="utf-8")  # noqa: SIM115
    os.dup2(2, 1)  # whatever a library prints must not pass for an answer

    def say(**answer: Any) -> None:
        print(json.dumps(answer), file=answers, flush=True)

    found, failures = search(
        request["spec"],
        request["refusal"],
        request["changes"],
        lambda change: say(trying=change),
        request["hurried"],
    )
    say(found=found, failures=failures)


if __name__ == "__main__":
    main()
