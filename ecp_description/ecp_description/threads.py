"""Keep linear algebra on one thread in ECP's own processes.

The matrices are tiny, so a pool of threads gains nothing. Its idle threads spin, which starves the
other nodes until a control loop misses its deadlines.
"""

import os
import sys

_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def single_thread_environment() -> dict[str, str]:
    """Return the variables to add for a child process: none, if the user has set any of them."""
    if any(name in os.environ for name in _VARIABLES):
        return {}
    return dict.fromkeys(_VARIABLES, "1")


def limit_threads() -> None:
    """Put this process and its children on one BLAS thread, unless the user has chosen a number."""
    variables = single_thread_environment()
    os.environ.update(variables)
    if variables and "numpy" in sys.modules:  # a library that is loaded has read them already
        from threadpoolctl import threadpool_limits

        threadpool_limits(1)
