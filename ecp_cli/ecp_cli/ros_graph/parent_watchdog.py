"""Runs `MODULE ARGUMENT...`, from the command line, for as long as its parent lives.

The parent holds this process's standard input open. However the parent ends, even by SIGKILL, the
pipe closes, and this process is asked to stop and then made to.
"""

import os
import runpy
import signal
import sys
import threading
import time

GRACE = 6.0
"""From being asked to stop to being made to [s]."""


def _watch_parent() -> None:
    while os.read(0, 1024):
        pass
    os.kill(os.getpid(), signal.SIGTERM)
    time.sleep(GRACE)
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_watch_parent, daemon=True).start()
    sys.argv.pop(0)
    runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
