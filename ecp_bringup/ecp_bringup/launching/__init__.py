"""What the launch files need, as plain data and files: rigs, ros2_control, RViz, the slider."""
