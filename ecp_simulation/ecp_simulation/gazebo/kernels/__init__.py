"""The force law, compiled. It runs at every step of Gazebo."""
