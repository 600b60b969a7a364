"""Fit a mechanism to what a rig really did."""
