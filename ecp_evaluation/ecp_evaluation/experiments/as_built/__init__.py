"""A forecast of how real builds behave: seeded builds with ordinary errors, run and calibrated."""
