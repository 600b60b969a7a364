"""The record of a run: its samples, tables, bag and report."""
