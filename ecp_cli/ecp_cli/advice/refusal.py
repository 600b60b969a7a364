"""Turn a refusal into one whose advice has been tried."""

import json
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from ecp_cli.console import progress
from ecp_description.errors import InfeasibleError
from ecp_description.files.documents import read_yaml
from ecp_synthesis.changes import Change, proposed
from ecp_synthesis.registry import locate, parse_spec

from .wording import in_units, split_remedies, worded

SECONDS = 28.0
"""The longest search, which leaves time to start and stop it within half a minute."""

_FEW_TRIALS = 3  # with time for fewer, the likeliest change is tried first even if it is a wish


class Outcome(NamedTuple):
    """A change that designs or None, the checks that then fail, and how many were tried."""

    change: Change | None
    failures: list[str]
    tried: int


@contextmanager
def advising(spec: str, wanted: bool = True) -> Iterator[None]:
    """Give a refusal of `spec` its `suggestion`, and put that in place of any untried remedy."""
    start = time.monotonic()
    try:
        yield
    except InfeasibleError as error:
        units = parse_spec(read_yaml(locate(spec)), spec).units
        message = str(error).removeprefix(f"{spec}: ")
        finding, remedies = split_remedies(in_units(message, units))
        if wanted and SECONDS:
            with progress("Refused; looking for a change that designs") as update:
                outcome = _search(spec, error, time.monotonic() - start, update)
            error.suggestion = outcome.change
            finding += f".\n{in_units(_advice(outcome), units)}"
        elif remedies:
            finding += f". Not tried: {'; '.join(remedies)}"
        error.args = (f"{spec}: {finding}",)
        raise


def _advice(outcome: Outcome) -> str:
    if outcome.change is None:
        return f"No small change was found that designs ({outcome.tried} tried)"
    advice = f"It designs with {worded(outcome.change)}"
    if outcome.failures:
        advice += f", but then fails a check: {split_remedies(outcome.failures[0])[0]}"
    return advice


def _search(
    spec: str, error: InfeasibleError, spent: float, update: Callable[[str], None]
) -> Outcome:
    """Search for a change in the time that there is. The refusal itself took `spent` [s]."""
    request = {
        "spec": spec,
        "refusal": str(error),
        "changes": proposed(error),
        "seconds": SECONDS,
        "hurried": spent > SECONDS / _FEW_TRIALS,
    }
    tried = 0
    with subprocess.Popen(
        [sys.executable, "-P", "-m", f"{__package__}.trials"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=None if os.environ.get("ECP_DEBUG") else subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        text=True,
    ) as worker:
        assert worker.stdin
        assert worker.stdout
        deadline = threading.Timer(SECONDS, worker.kill)
        deadline.start()
        try:
            with worker.stdin:
                json.dump(request, worker.stdin)
            for line in worker.stdout:
                answer = json.loads(line)
                if "found" in answer:
                    return Outcome(answer["found"], answer["failures"], tried)
                tried += 1
                update(f"trying {worded(answer['trying'])}")
        finally:
            deadline.cancel()
            worker.kill()
    return Outcome(None, [], tried)
