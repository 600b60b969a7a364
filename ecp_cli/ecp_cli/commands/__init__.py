"""One module for each `ecp` command, found by its name and run by its function `command`."""
