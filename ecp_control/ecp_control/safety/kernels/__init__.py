"""The arithmetic of the checks that run at every tick, compiled."""
