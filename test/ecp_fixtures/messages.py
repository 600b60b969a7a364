"""ROS messages from plain numbers. Nothing is imported until it is needed."""


def joint_trajectory(names, points, stamp=0.0):
    """Each point is a time, then positions and perhaps velocities and accelerations."""
    from rclpy.duration import Duration
    from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

    from ecp_control.ros import conversions

    message = JointTrajectory(joint_names=names)
    message.header.stamp = conversions.stamp(stamp)
    for time, *rows in points:
        fields = zip(("positions", "velocities", "accelerations"), rows, strict=False)
        point = JointTrajectoryPoint(**{name: conversions.doubles(row) for name, row in fields})
        point.time_from_start = Duration(nanoseconds=round(1e9 * time)).to_msg()
        message.points.append(point)
    return message
