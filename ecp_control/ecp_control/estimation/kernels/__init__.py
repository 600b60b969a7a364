"""Compiled parts of the estimate."""
