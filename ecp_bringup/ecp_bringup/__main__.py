"""Lets `python -m ecp_bringup` stand for `ecp`."""

import sys

from ecp_cli.main import main

if __name__ == "__main__":
    sys.exit(main())
