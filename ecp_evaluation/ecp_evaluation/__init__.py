"""Measure what a rig did: motion capture, recordings, experiments and calibration."""
