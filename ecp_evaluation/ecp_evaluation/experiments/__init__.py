"""Experiments on the simulated rig."""
