"""The released name of the Gazebo system."""
