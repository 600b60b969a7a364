"""The function that an `ecp` script installed by the first release calls."""

from ecp_cli.main import main

__all__ = ["main"]
