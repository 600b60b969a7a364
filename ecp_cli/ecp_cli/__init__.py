"""The `ecp` command."""
