"""Following setpoints as they come, with a checked way to rest at every moment."""
