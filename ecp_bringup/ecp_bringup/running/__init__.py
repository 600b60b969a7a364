"""Runs of a plan: making, recording and scoring them."""
