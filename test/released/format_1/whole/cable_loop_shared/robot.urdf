<?xml version="1.0"?>
<robot name="cable_loop_shared">
  <link name="base">
    <visual>
      <origin xyz="0 -0.4 -0.02" rpy="0 -1.5707963267949 0" />
      <geometry>
        <cylinder radius="0.005" length="0.8" />
      </geometry>
      <material name="base_1">
        <color rgba="0.72 0.73 0.76 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="0 -0.4 -0.02" rpy="0 -1.5707963267949 0" />
      <geometry>
        <cylinder radius="0.005" length="0.8" />
      </geometry>
    </collision>
    <visual>
      <origin xyz="0.4 0 -0.02" rpy="-1.5707963267949 0 0" />
      <geometry>
        <cylinder radius="0.005" length="0.8" />
      </geometry>
      <material name="base_2">
        <color rgba="0.72 0.73 0.76 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="0.4 0 -0.02" rpy="-1.5707963267949 0 0" />
      <geometry>
        <cylinder radius="0.005" length="0.8" />
      </geometry>
    </collision>
    <visual>
      <origin xyz="-0.4 0 -0.02" rpy="-1.5707963267949 0 0" />
      <geometry>
        <cylinder radius="0.005" length="0.8" />
      </geometry>
      <material name="base_3">
        <color rgba="0.72 0.73 0.76 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="-0.4 0 -0.02" rpy="-1.5707963267949 0 0" />
      <geometry>
        <cylinder radius="0.005" length="0.8" />
      </geometry>
    </collision>
    <visual>
      <origin xyz="0 0.4 -0.02" rpy="0 1.5707963267949 0" />
      <geometry>
        <cylinder radius="0.005" length="0.8" />
      </geometry>
      <material name="base_4">
        <color rgba="0.72 0.73 0.76 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="0 0.4 -0.02" rpy="0 1.5707963267949 0" />
      <geometry>
        <cylinder radius="0.005" length="0.8" />
      </geometry>
    </collision>
    <visual>
      <origin xyz="0.4 -0.4 -0.03" rpy="0 0 0" />
      <geometry>
        <cylinder radius="0.0012" length="0.06" />
      </geometry>
      <material name="base_5">
        <color rgba="0.25 0.26 0.3 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="0.4 -0.4 -0.03" rpy="0 0 0" />
      <geometry>
        <cylinder radius="0.0012" length="0.06" />
      </geometry>
    </collision>
    <visual>
      <origin xyz="0 0 -0.06" rpy="-1.5707963267949 -0.785398163397448 0.785398163397448" />
      <geometry>
        <cylinder radius="0.0012" length="1.13137084989848" />
      </geometry>
      <material name="base_6">
        <color rgba="0.25 0.26 0.3 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="0 0 -0.06" rpy="-1.5707963267949 -0.785398163397448 0.785398163397448" />
      <geometry>
        <cylinder radius="0.0012" length="1.13137084989848" />
      </geometry>
    </collision>
    <visual>
      <origin xyz="-0.4 0.4 -0.03" rpy="0 0 0" />
      <geometry>
        <cylinder radius="0.0012" length="0.06" />
      </geometry>
      <material name="base_7">
        <color rgba="0.25 0.26 0.3 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="-0.4 0.4 -0.03" rpy="0 0 0" />
      <geometry>
        <cylinder radius="0.0012" length="0.06" />
      </geometry>
    </collision>
    <visual>
      <origin xyz="0 0 -0.06" rpy="-1.5707963267949 -0.785398163397448 0.785398163397448" />
      <geometry>
        <cylinder radius="0.004" length="1.17137084989848" />
      </geometry>
      <material name="base_8">
        <color rgba="0.72 0.73 0.76 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="0 0 -0.06" rpy="-1.5707963267949 -0.785398163397448 0.785398163397448" />
      <geometry>
        <cylinder radius="0.004" length="1.17137084989848" />
      </geometry>
    </collision>
    <visual>
      <origin xyz="-0.0838477631085023 -0.00100505063388335 -0.06" rpy="-1.5707963267949 -0.785398163397448 0.785398163397448" />
      <geometry>
        <cylinder radius="0.004" length="0.157157287525381" />
      </geometry>
      <material name="base_9">
        <color rgba="0.72 0.73 0.76 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="-0.0838477631085023 -0.00100505063388335 -0.06" rpy="-1.5707963267949 -0.785398163397448 0.785398163397448" />
      <geometry>
        <cylinder radius="0.004" length="0.157157287525381" />
      </geometry>
    </collision>
    <visual>
      <origin xyz="0.0586898628384835 -0.153442171517481 -0.06" rpy="-1.5707963267949 -1.39612412778666 1.39612412778666" />
      <geometry>
        <cylinder radius="0.0016" length="0.0244131112314674" />
      </geometry>
      <material name="base_10">
        <color rgba="0.25 0.26 0.3 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="0.0586898628384835 -0.153442171517481 -0.06" rpy="-1.5707963267949 -1.39612412778666 1.39612412778666" />
      <geometry>
        <cylinder radius="0.0016" length="0.0244131112314674" />
      </geometry>
    </collision>
    <visual>
      <origin xyz="0.0494974746830583 -0.134350288425444 -0.06" rpy="-1.5707963267949 0.165148677414627 -0.165148677414627" />
      <geometry>
        <cylinder radius="0.0016" length="0.0344093010681705" />
      </geometry>
      <material name="base_11">
        <color rgba="0.25 0.26 0.3 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="0.0494974746830583 -0.134350288425444 -0.06" rpy="-1.5707963267949 0.165148677414627 -0.165148677414627" />
      <geometry>
        <cylinder radius="0.0016" length="0.0344093010681705" />
      </geometry>
    </collision>
    <visual>
      <origin xyz="0.0353553390593274 -0.120208152801713 -0.06" rpy="1.5707963267949 -1.40564764938027 -1.40564764938027" />
      <geometry>
        <cylinder radius="0.0016" length="0.0344093010681705" />
      </geometry>
      <material name="base_12">
        <color rgba="0.25 0.26 0.3 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="0.0353553390593274 -0.120208152801713 -0.06" rpy="1.5707963267949 -1.40564764938027 -1.40564764938027" />
      <geometry>
        <cylinder radius="0.0016" length="0.0344093010681705" />
      </geometry>
    </collision>
    <visual>
      <origin xyz="0.0212132034355964 -0.106066017177982 -0.06" rpy="-1.5707963267949 0.165148677414627 -0.165148677414627" />
      <geometry>
        <cylinder radius="0.0016" length="0.0344093010681705" />
      </geometry>
      <material name="base_13">
        <color rgba="0.25 0.26 0.3 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="0.0212132034355964 -0.106066017177982 -0.06" rpy="-1.5707963267949 0.165148677414627 -0.165148677414627" />
      <geometry>
        <cylinder radius="0.0016" length="0.0344093010681705" />
      </geometry>
    </collision>
    <visual>
      <origin xyz="0.00707106781186549 -0.0919238815542512 -0.06" rpy="1.5707963267949 -1.40564764938027 -1.40564764938027" />
      <geometry>
        <cylinder radius="0.0016" length="0.0344093010681705" />
      </geometry>
      <material name="base_14">
        <color rgba="0.25 0.26 0.3 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="0.00707106781186549 -0.0919238815542512 -0.06" rpy="1.5707963267949 -1.40564764938027 -1.40564764938027" />
      <geometry>
        <cylinder radius="0.0016" length="0.0344093010681705" />
      </geometry>
    </collision>
    <visual>
      <origin xyz="-0.00707106781186546 -0.0777817459305202 -0.06" rpy="-1.5707963267949 0.165148677414627 -0.165148677414627" />
      <geometry>
        <cylinder radius="0.0016" length="0.0344093010681705" />
      </geometry>
      <material name="base_15">
        <color rgba="0.25 0.26 0.3 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="-0.00707106781186546 -0.0777817459305202 -0.06" rpy="-1.5707963267949 0.165148677414627 -0.165148677414627" />
      <geometry>
        <cylinder radius="0.0016" length="0.0344093010681705" />
      </geometry>
    </collision>
    <visual>
      <origin xyz="-0.0162634559672906 -0.0586898628384834 -0.06" rpy="-1.5707963267949 -1.39612412778666 1.39612412778666" />
      <geometry>
        <cylinder radius="0.0016" length="0.0244131112314674" />
      </geometry>
      <material name="base_16">
        <color rgba="0.25 0.26 0.3 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="-0.0162634559672906 -0.0586898628384834 -0.06" rpy="-1.5707963267949 -1.39612412778666 1.39612412778666" />
      <geometry>
        <cylinder radius="0.0016" length="0.0244131112314674" />
      </geometry>
    </collision>
    <visual>
      <origin xyz="0.4 -0.4 0" rpy="0 0 0" />
      <geometry>
        <cylinder radius="0.014" length="0.012" />
      </geometry>
      <material name="base_17">
        <color rgba="0.25 0.26 0.3 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="0.4 -0.4 0" rpy="0 0 0" />
      <geometry>
        <cylinder radius="0.014" length="0.012" />
      </geometry>
    </collision>
    <visual>
      <origin xyz="-0.4 0.4 0" rpy="0 0 0" />
      <geometry>
        <cylinder radius="0.014" length="0.012" />
      </geometry>
      <material name="base_18">
        <color rgba="0.25 0.26 0.3 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="-0.4 0.4 0" rpy="0 0 0" />
      <geometry>
        <cylinder radius="0.014" length="0.012" />
      </geometry>
    </collision>
    <visual>
      <origin xyz="-0.4 -0.4 -0.06" rpy="0 0 0" />
      <geometry>
        <cylinder radius="0.0012" length="0.12" />
      </geometry>
      <material name="base_19">
        <color rgba="0.25 0.26 0.3 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="-0.4 -0.4 -0.06" rpy="0 0 0" />
      <geometry>
        <cylinder radius="0.0012" length="0.12" />
      </geometry>
    </collision>
    <visual>
      <origin xyz="0 0 -0.12" rpy="-1.5707963267949 0.785398163397448 -0.785398163397448" />
      <geometry>
        <cylinder radius="0.0012" length="1.13137084989848" />
      </geometry>
      <material name="base_20">
        <color rgba="0.25 0.26 0.3 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="0 0 -0.12" rpy="-1.5707963267949 0.785398163397448 -0.785398163397448" />
      <geometry>
        <cylinder radius="0.0012" length="1.13137084989848" />
      </geometry>
    </collision>
    <visual>
      <origin xyz="0.4 0.4 -0.06" rpy="0 0 0" />
      <geometry>
        <cylinder radius="0.0012" length="0.12" />
      </geometry>
      <material name="base_21">
        <color rgba="0.25 0.26 0.3 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="0.4 0.4 -0.06" rpy="0 0 0" />
      <geometry>
        <cylinder radius="0.0012" length="0.12" />
      </geometry>
    </collision>
    <visual>
      <origin xyz="0 0 -0.12" rpy="-1.5707963267949 0.785398163397448 -0.785398163397448" />
      <geometry>
        <cylinder radius="0.004" length="1.17137084989848" />
      </geometry>
      <material name="base_22">
        <color rgba="0.72 0.73 0.76 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="0 0 -0.12" rpy="-1.5707963267949 0.785398163397448 -0.785398163397448" />
      <geometry>
        <cylinder radius="0.004" length="1.17137084989848" />
      </geometry>
    </collision>
    <visual>
      <origin xyz="-0.00100505063388335 0.0838477631085023 -0.12" rpy="-1.5707963267949 0.785398163397448 -0.785398163397448" />
      <geometry>
        <cylinder radius="0.004" length="0.157157287525381" />
      </geometry>
      <material name="base_23">
        <color rgba="0.72 0.73 0.76 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="-0.00100505063388335 0.0838477631085023 -0.12" rpy="-1.5707963267949 0.785398163397448 -0.785398163397448" />
      <geometry>
        <cylinder radius="0.004" length="0.157157287525381" />
      </geometry>
    </collision>
    <visual>
      <origin xyz="-0.153442171517481 -0.0586898628384835 -0.12" rpy="-1.5707963267949 0.17467219900824 -0.17467219900824" />
      <geometry>
        <cylinder radius="0.0016" length="0.0244131112314674" />
      </geometry>
      <material name="base_24">
        <color rgba="0.25 0.26 0.3 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="-0.153442171517481 -0.0586898628384835 -0.12" rpy="-1.5707963267949 0.17467219900824 -0.17467219900824" />
      <geometry>
        <cylinder radius="0.0016" length="0.0244131112314674" />
      </geometry>
    </collision>
    <visual>
      <origin xyz="-0.134350288425444 -0.0494974746830583 -0.12" rpy="1.5707963267949 1.40564764938027 1.40564764938027" />
      <geometry>
        <cylinder radius="0.0016" length="0.0344093010681705" />
      </geometry>
      <material name="base_25">
        <color rgba="0.25 0.26 0.3 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="-0.134350288425444 -0.0494974746830583 -0.12" rpy="1.5707963267949 1.40564764938027 1.40564764938027" />
      <geometry>
        <cylinder radius="0.0016" length="0.0344093010681705" />
      </geometry>
    </collision>
    <visual>
      <origin xyz="-0.120208152801713 -0.0353553390593274 -0.12" rpy="-1.5707963267949 -0.165148677414627 0.165148677414627" />
      <geometry>
        <cylinder radius="0.0016" length="0.0344093010681705" />
      </geometry>
      <material name="base_26">
        <color rgba="0.25 0.26 0.3 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="-0.120208152801713 -0.0353553390593274 -0.12" rpy="-1.5707963267949 -0.165148677414627 0.165148677414627" />
      <geometry>
        <cylinder radius="0.0016" length="0.0344093010681705" />
      </geometry>
    </collision>
    <visual>
      <origin xyz="-0.106066017177982 -0.0212132034355964 -0.12" rpy="1.5707963267949 1.40564764938027 1.40564764938027" />
      <geometry>
        <cylinder radius="0.0016" length="0.0344093010681705" />
      </geometry>
      <material name="base_27">
        <color rgba="0.25 0.26 0.3 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="-0.106066017177982 -0.0212132034355964 -0.12" rpy="1.5707963267949 1.40564764938027 1.40564764938027" />
      <geometry>
        <cylinder radius="0.0016" length="0.0344093010681705" />
      </geometry>
    </collision>
    <visual>
      <origin xyz="-0.0919238815542512 -0.00707106781186549 -0.12" rpy="-1.5707963267949 -0.165148677414627 0.165148677414627" />
      <geometry>
        <cylinder radius="0.0016" length="0.0344093010681705" />
      </geometry>
      <material name="base_28">
        <color rgba="0.25 0.26 0.3 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="-0.0919238815542512 -0.00707106781186549 -0.12" rpy="-1.5707963267949 -0.165148677414627 0.165148677414627" />
      <geometry>
        <cylinder radius="0.0016" length="0.0344093010681705" />
      </geometry>
    </collision>
    <visual>
      <origin xyz="-0.0777817459305202 0.00707106781186546 -0.12" rpy="1.5707963267949 1.40564764938027 1.40564764938027" />
      <geometry>
        <cylinder radius="0.0016" length="0.0344093010681705" />
      </geometry>
      <material name="base_29">
        <color rgba="0.25 0.26 0.3 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="-0.0777817459305202 0.00707106781186546 -0.12" rpy="1.5707963267949 1.40564764938027 1.40564764938027" />
      <geometry>
        <cylinder radius="0.0016" length="0.0344093010681705" />
      </geometry>
    </collision>
    <visual>
      <origin xyz="-0.0586898628384834 0.0162634559672906 -0.12" rpy="-1.5707963267949 0.17467219900824 -0.17467219900824" />
      <geometry>
        <cylinder radius="0.0016" length="0.0244131112314674" />
      </geometry>
      <material name="base_30">
        <color rgba="0.25 0.26 0.3 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="-0.0586898628384834 0.0162634559672906 -0.12" rpy="-1.5707963267949 0.17467219900824 -0.17467219900824" />
      <geometry>
        <cylinder radius="0.0016" length="0.0244131112314674" />
      </geometry>
    </collision>
    <visual>
      <origin xyz="-0.4 -0.4 0" rpy="0 0 0" />
      <geometry>
        <cylinder radius="0.014" length="0.012" />
      </geometry>
      <material name="base_31">
        <color rgba="0.25 0.26 0.3 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="-0.4 -0.4 0" rpy="0 0 0" />
      <geometry>
        <cylinder radius="0.014" length="0.012" />
      </geometry>
    </collision>
    <visual>
      <origin xyz="0.4 0.4 0" rpy="0 0 0" />
      <geometry>
        <cylinder radius="0.014" length="0.012" />
      </geometry>
      <material name="base_32">
        <color rgba="0.25 0.26 0.3 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="0.4 0.4 0" rpy="0 0 0" />
      <geometry>
        <cylinder radius="0.014" length="0.012" />
      </geometry>
    </collision>
  </link>
  <link name="x_link" />
  <joint name="x" type="prismatic">
    <parent link="base" />
    <child link="x_link" />
    <axis xyz="1 0 0" />
    <limit lower="-0.4" upper="0.4" effort="1000000" velocity="1000000" />
  </joint>
  <link name="effector">
    <inertial>
      <origin xyz="0 0 0" />
      <mass value="0.5" />
      <inertia ixx="8e-05" iyy="8e-05" izz="8e-05" ixy="0" ixz="0" iyz="0" />
    </inertial>
    <visual>
      <geometry>
        <sphere radius="0.02" />
      </geometry>
      <material name="effector_1">
        <color rgba="0.95 0.55 0.1 1" />
      </material>
    </visual>
    <collision>
      <geometry>
        <sphere radius="0.02" />
      </geometry>
    </collision>
  </link>
  <joint name="y" type="prismatic">
    <parent link="x_link" />
    <child link="effector" />
    <axis xyz="0 1 0" />
    <limit lower="-0.4" upper="0.4" effort="1000000" velocity="1000000" />
  </joint>
  <link name="drive1_block">
    <inertial>
      <origin xyz="0 0 0" />
      <mass value="0.2" />
      <inertia ixx="2.61333333333333e-05" iyy="2.61333333333333e-05" izz="2.61333333333333e-05" ixy="0" ixz="0" iyz="0" />
    </inertial>
    <visual>
      <geometry>
        <box size="0.028 0.028 0.028" />
      </geometry>
      <material name="drive1_block_1">
        <color rgba="0.2 0.45 0.8 1" />
      </material>
    </visual>
    <collision>
      <geometry>
        <box size="0.028 0.028 0.028" />
      </geometry>
    </collision>
  </link>
  <joint name="drive1" type="prismatic">
    <parent link="base" />
    <child link="drive1_block" />
    <origin xyz="0 0 -0.06" rpy="0 0 0" />
    <axis xyz="-0.707106781186547 0.707106781186547 0" />
    <limit lower="-0.585685424949238" upper="0.585685424949238" effort="100" velocity="3" />
  </joint>
  <link name="carriage1_block">
    <inertial>
      <origin xyz="0 0 0" />
      <mass value="0.02" />
      <inertia ixx="2.61333333333333e-06" iyy="2.61333333333333e-06" izz="2.61333333333333e-06" ixy="0" ixz="0" iyz="0" />
    </inertial>
    <visual>
      <geometry>
        <box size="0.028 0.028 0.028" />
      </geometry>
      <material name="carriage1_block_1">
        <color rgba="0.25 0.65 0.35 1" />
      </material>
    </visual>
    <collision>
      <geometry>
        <box size="0.028 0.028 0.028" />
      </geometry>
    </collision>
  </link>
  <joint name="carriage1" type="prismatic">
    <parent link="base" />
    <child link="carriage1_block" />
    <origin xyz="-0.0424264068711928 -0.0424264068711928 -0.06" rpy="0 0 0" />
    <axis xyz="-0.707106781186547 0.707106781186547 0" />
    <limit lower="-0.02" upper="0.137157287525381" effort="1000000" velocity="1000000" />
  </joint>
  <link name="drive2_block">
    <inertial>
      <origin xyz="0 0 0" />
      <mass value="0.2" />
      <inertia ixx="2.61333333333333e-05" iyy="2.61333333333333e-05" izz="2.61333333333333e-05" ixy="0" ixz="0" iyz="0" />
    </inertial>
    <visual>
      <geometry>
        <box size="0.028 0.028 0.028" />
      </geometry>
      <material name="drive2_block_1">
        <color rgba="0.2 0.45 0.8 1" />
      </material>
    </visual>
    <collision>
      <geometry>
        <box size="0.028 0.028 0.028" />
      </geometry>
    </collision>
  </link>
  <joint name="drive2" type="prismatic">
    <parent link="base" />
    <child link="drive2_block" />
    <origin xyz="0 0 -0.12" rpy="0 0 0" />
    <axis xyz="0.707106781186547 0.707106781186547 0" />
    <limit lower="-0.585685424949238" upper="0.585685424949238" effort="100" velocity="3" />
  </joint>
  <link name="carriage2_block">
    <inertial>
      <origin xyz="0 0 0" />
      <mass value="0.02" />
      <inertia ixx="2.61333333333333e-06" iyy="2.61333333333333e-06" izz="2.61333333333333e-06" ixy="0" ixz="0" iyz="0" />
    </inertial>
    <visual>
      <geometry>
        <box size="0.028 0.028 0.028" />
      </geometry>
      <material name="carriage2_block_1">
        <color rgba="0.25 0.65 0.35 1" />
      </material>
    </visual>
    <collision>
      <geometry>
        <box size="0.028 0.028 0.028" />
      </geometry>
    </collision>
  </link>
  <joint name="carriage2" type="prismatic">
    <parent link="base" />
    <child link="carriage2_block" />
    <origin xyz="-0.0424264068711928 0.0424264068711928 -0.12" rpy="0 0 0" />
    <axis xyz="0.707106781186547 0.707106781186547 0" />
    <limit lower="-0.02" upper="0.137157287525381" effort="1000000" velocity="1000000" />
  </joint>
  <link name="tool" />
  <joint name="tool_joint" type="fixed">
    <parent link="effector" />
    <child link="tool" />
  </joint>
</robot>
