"""Seeded searches that all families share."""
