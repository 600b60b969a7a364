"""Compiling where nothing can be cached."""

from ecp_description.compiling import cached_njit


def test_a_function_with_no_place_for_a_cache_still_runs(caplog):
    made = {}
    exec("def double(x): return 2 * x", made)  # Numba finds no folder for code that has no file
    assert cached_njit(made["double"])(2.0) == 4.0
    cached_njit(made["double"])
    assert caplog.text.count("NUMBA_CACHE_DIR") == 1
