"""`python -m ecp_bringup.ros.environment COMMAND...` runs a command with ROS on its paths."""

from ecp_cli.ros_graph.environment import isolated_environment, main, missing_ros, ros_environment

__all__ = ["isolated_environment", "missing_ros", "ros_environment"]

if __name__ == "__main__":
    main()
