"""Solids, drawings and interference checks that all families share, in millimetres."""
