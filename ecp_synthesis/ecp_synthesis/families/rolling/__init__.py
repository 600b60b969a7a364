"""Spatial rolling pairs: two ruled surfaces that roll so that a point traces any path."""
