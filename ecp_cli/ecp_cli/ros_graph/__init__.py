"""The ROS graph as data, and how the `ecp` command starts it and talks to it."""
