"""The rig as ros2_control sees it: joints, transmissions and rig files."""
