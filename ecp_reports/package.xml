<?xml version="1.0"?>
<package format="3">
  <name>ecp_reports</name>
  <version>0.1.0</version>
  <description>Reports, plots and pictures, and the design folder.</description>
  <maintainer email="maintainers@users.noreply.ecp.example">ECP maintainers</maintainer>
  <license>Apache-2.0</license>

  <!-- From pip, for want of a new enough system package: plotly and trimesh. -->
  <exec_depend>ecp_control</exec_depend>
  <exec_depend>ecp_description</exec_depend>
  <exec_depend>ecp_planning</exec_depend>
  <exec_depend>ecp_synthesis</exec_depend>
  <exec_depend>python3-jinja2</exec_depend>
  <exec_depend>python3-matplotlib</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-pil</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <exec_depend>python3-yaml</exec_depend>

  <test_depend>python3-pytest</test_depend>
  <test_depend>python3-pytest-timeout</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
