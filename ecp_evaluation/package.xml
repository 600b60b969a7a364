<?xml version="1.0"?>
<package format="3">
  <name>ecp_evaluation</name>
  <version>0.1.0</version>
  <description>Motion capture, recordings, experiments and calibration.</description>
  <maintainer email="maintainers@users.noreply.ecp.example">ECP maintainers</maintainer>
  <license>Apache-2.0</license>

  <!-- From pip, for want of a new enough system package: pydantic, rosbags and trimesh. -->
  <exec_depend>ecp_control</exec_depend>
  <exec_depend>ecp_description</exec_depend>
  <exec_depend>ecp_msgs</exec_depend>
  <exec_depend>ecp_planning</exec_depend>
  <exec_depend>ecp_reports</exec_depend>
  <exec_depend>ecp_simulation</exec_depend>
  <exec_depend>ecp_synthesis</exec_depend>
  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>tf2_msgs</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <exec_depend>python3-yaml</exec_depend>

  <test_depend>python3-pytest</test_depend>
  <test_depend>python3-pytest-timeout</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
