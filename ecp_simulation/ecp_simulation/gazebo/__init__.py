"""Gazebo Harmonic: a world, and the forces that its engine lacks."""
