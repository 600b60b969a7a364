<?xml version="1.0"?>
<package format="3">
  <name>ecp_description</name>
  <version>0.1.0</version>
  <description>The mechanism model, its kinematics and file formats, and the description node.</description>
  <maintainer email="maintainers@users.noreply.ecp.example">ECP maintainers</maintainer>
  <license>Apache-2.0</license>

  <!-- From pip, for want of a new enough system package: numba and pydantic. -->
  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>rcl_interfaces</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>visualization_msgs</exec_depend>
  <exec_depend>python3-defusedxml</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <exec_depend>python3-sympy</exec_depend>
  <exec_depend>python3-threadpoolctl</exec_depend>
  <exec_depend>python3-yaml</exec_depend>

  <test_depend>liburdfdom-tools</test_depend>
  <test_depend>xacro</test_depend>
  <test_depend>python3-pytest</test_depend>
  <test_depend>python3-pytest-timeout</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
