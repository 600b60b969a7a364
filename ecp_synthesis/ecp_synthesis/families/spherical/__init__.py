"""Spherically constrained linkages: coupled spherical four-bars and Miura strips."""
