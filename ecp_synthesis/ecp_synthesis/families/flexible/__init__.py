"""Flexibly constrained pairs: spheres on cams, held together by springs or wires."""
