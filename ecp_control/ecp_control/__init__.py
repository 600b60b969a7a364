"""Tension distribution, actuator commands and safety."""
