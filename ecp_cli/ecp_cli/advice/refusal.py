"""Turn a refusal into one whose advice has been tried."""

import json
import os
import re
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ecp_cli.console import progress
from ecp_description.errors import InfeasibleError
from ecp_synthesis.changes import Change, proposed

SECONDS = 28.0
"""The longest search, which leaves time to start and stop it within half a minute."""

# A family's message says what it found, and may go on to a remedy that it has not tried.
_REMEDY = re.compile(
    r"[;.] (?=(add|allow|bring|change|choose|correct|enlarge|fold|give|increase|lighten|lower"
    r"|make|move|narrow|pull|put|raise|reduce|reorder|roll|shorten|smooth|stiffen|turn|use|widen"
    r"|write) )",
    re.IGNORECASE,
)


@contextmanager
def advising(spec: str, wanted: bool = True) -> Iterator[None]:
    """Give a refusal of `spec` its `suggestion`, and put that in place of any untried remedy."""
    try:
        yield
    except InfeasibleError as error:
        finding, *rest = _REMEDY.split(str(error), maxsplit=1)
        if not (wanted and SECONDS):
            if rest:
                error.args = (f"{finding}. Not tried: {rest[-1]}",)
            raise
        with progress("Refused; looking for a change that designs") as update:
            error.suggestion, tried = _search(spec, error, update)
        if error.suggestion:
            advice = f"It designs with {_worded(error.suggestion)}"
        else:
            advice = f"No small change was found that designs ({tried} tried)"
        error.args = (f"{finding.rstrip('.')}.\n{advice}",)
        raise


def _worded(change: Change) -> str:
    values = {key: json.dumps(value).strip('"') for key, value in change.items()}
    return " and ".join(f"`{key}: {value}`" for key, value in values.items())


def _search(
    spec: str, error: InfeasibleError, update: Callable[[str], None]
) -> tuple[Change | None, int]:
    """Return a change that designs, if one is found in time, and how many were tried."""
    request = {"spec": spec, "refusal": str(error), "changes": proposed(error), "seconds": SECONDS}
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
                    return answer["found"], tried
                tried += 1
                update(f"trying {_worded(answer['trying'])}")
        finally:
            deadline.cancel()
            worker.kill()
    return None, tried
