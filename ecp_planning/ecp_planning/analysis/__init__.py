"""Analyses of any mechanism at one pose: singularities, forces, vibration and bandwidth."""
