"""Bench tests in simulation: a hand moves or loads a mechanism, beside what statics predicts."""
