"""Readers of the files that capture systems write."""
