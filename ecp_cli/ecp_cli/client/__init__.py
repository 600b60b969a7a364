"""Drive a rig, or its simulation, from a Python script. It needs no knowledge of ROS."""

from .robot import Robot, connect
from .state import State

__all__ = ["Robot", "State", "connect"]
