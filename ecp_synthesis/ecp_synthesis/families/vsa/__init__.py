"""Antagonistic joints whose stiffness and position are set separately (Moore, 2020)."""
