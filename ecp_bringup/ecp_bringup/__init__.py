"""Launch files, rigs, motion capture, reports and the `ecp` command."""
