"""Meshes of a mechanism, and pictures of them drawn without a GPU."""
