"""The released name of the module that a Gazebo world loads."""

from ecp_simulation.gazebo.system import get_system

__all__ = ["get_system"]
