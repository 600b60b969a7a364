"""Where the mechanism really is, by its actuators, their efforts and motion capture."""
