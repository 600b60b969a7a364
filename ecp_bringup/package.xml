<?xml version="1.0"?>
<package format="3">
  <name>ecp_bringup</name>
  <version>0.1.0</version>
  <description>Launch files and their configuration.</description>
  <maintainer email="maintainers@users.noreply.ecp.example">ECP maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>ecp_cli</exec_depend>
  <exec_depend>ecp_control</exec_depend>
  <exec_depend>ecp_description</exec_depend>
  <exec_depend>ecp_evaluation</exec_depend>
  <exec_depend>ecp_msgs</exec_depend>
  <exec_depend>ecp_planning</exec_depend>
  <exec_depend>ecp_reports</exec_depend>
  <exec_depend>ecp_simulation</exec_depend>
  <exec_depend>ecp_synthesis</exec_depend>
  <exec_depend>ament_index_python</exec_depend>
  <exec_depend>controller_manager</exec_depend>
  <exec_depend>dynamixel_hardware_interface</exec_depend>
  <exec_depend>forward_command_controller</exec_depend>
  <exec_depend>gz_ros2_control</exec_depend>
  <exec_depend>gz_sim_vendor</exec_depend>
  <exec_depend>joint_state_broadcaster</exec_depend>
  <exec_depend>joint_state_publisher_gui</exec_depend>
  <exec_depend>joint_state_topic_hardware_interface</exec_depend>
  <exec_depend>launch</exec_depend>
  <exec_depend>launch_ros</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>robot_state_publisher</exec_depend>
  <exec_depend>ros2bag</exec_depend>
  <exec_depend>ros2launch</exec_depend>
  <exec_depend>ros_gz_bridge</exec_depend>
  <exec_depend>rosbag2</exec_depend>
  <exec_depend>rviz2</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-venv</exec_depend>
  <exec_depend>python3-yaml</exec_depend>

  <test_depend>builtin_interfaces</test_depend>
  <test_depend>control_msgs</test_depend>
  <test_depend>tf2_msgs</test_depend>
  <test_depend>visualization_msgs</test_depend>
  <test_depend>xacro</test_depend>
  <test_depend>python3-pytest</test_depend>
  <test_depend>python3-pytest-timeout</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
