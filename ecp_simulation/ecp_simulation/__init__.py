"""Simulated rigs, in MuJoCo and in Gazebo."""
