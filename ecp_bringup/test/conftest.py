"""The fixtures that start launch files."""

from ecp_fixtures.launching import designed, ros2_launch

__all__ = ["designed", "ros2_launch"]
