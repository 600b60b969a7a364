<?xml version="1.0"?>
<package format="3">
  <name>ecp_control</name>
  <version>0.1.0</version>
  <description>Tension distribution, feedback, safety and the control node.</description>
  <maintainer email="maintainers@users.noreply.ecp.example">ECP maintainers</maintainer>
  <license>Apache-2.0</license>

  <!-- From pip, for want of a new enough system package: numba and pydantic. -->
  <exec_depend>ecp_description</exec_depend>
  <exec_depend>ecp_msgs</exec_depend>
  <exec_depend>diagnostic_msgs</exec_depend>
  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>builtin_interfaces</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>std_srvs</exec_depend>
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
