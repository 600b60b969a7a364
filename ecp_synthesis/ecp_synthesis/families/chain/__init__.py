"""Designs of any family, mounted in series as one mechanism."""
