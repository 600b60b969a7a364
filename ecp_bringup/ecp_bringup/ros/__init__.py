"""What the ROS side of this package shares. Only here, and in nodes, is rclpy imported."""
