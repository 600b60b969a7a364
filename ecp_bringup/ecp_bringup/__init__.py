"""Helpers of the launch files, and forwards that keep the released entry points working."""
