<mujoco model="cable_loop_shared">
  <compiler angle="radian" inertiafromgeom="false" />
  <option timestep="0.0001" gravity="0.0 0.0 -9.81" integrator="implicitfast" cone="elliptic" impratio="20" />
  <default>
    <geom contype="0" conaffinity="0" solref="0.0002 1.0" />
    <equality solref="0.0002 1.0" solimp="0.9999 0.9999 0.001" />
    <site size="0.001" />
  </default>
  <asset />
  <worldbody>
    <body name="effector" pos="0.0 0.0 0.0" quat="1.0 0.0 0.0 0.0">
      <inertial pos="0.0 0.0 0.0" quat="1.0 0.0 0.0 0.0" mass="0.5" diaginertia="8.000000000000003e-05 8.000000000000003e-05 8.000000000000003e-05" />
      <joint name="x" type="slide" axis="1.0 0.0 0.0" damping="0.0" />
      <joint name="y" type="slide" axis="0.0 1.0 0.0" damping="0.0" />
      <site name="tool" pos="0.0 0.0 0.0" quat="1.0 0.0 0.0 0.0" />
      <geom type="sphere" rgba="0.95 0.55 0.1 1.0" pos="0.0 0.0 0.0" quat="1.0 0.0 0.0 0.0" size="0.020000000000000004" />
      <site name="cable_a1.1" pos="0.0 0.0 0.0" />
      <site name="cable_a2.1" pos="0.0 0.0 0.0" />
      <site name="cable_b1.1" pos="0.0 0.0 0.0" />
      <site name="cable_b2.1" pos="0.0 0.0 0.0" />
    </body>
    <body name="drive1_block" pos="0.0 0.0 -0.06" quat="1.0 0.0 0.0 0.0">
      <inertial pos="0.0 0.0 0.0" quat="1.0 0.0 0.0 0.0" mass="0.2" diaginertia="2.613333333333334e-05 2.613333333333334e-05 2.613333333333334e-05" />
      <joint name="drive1" type="slide" axis="-0.7071067811865475 0.7071067811865475 0.0" damping="0.0" armature="20.0000000001" />
      <geom type="box" rgba="0.2 0.45 0.8 1.0" pos="0.0 0.0 0.0" quat="1.0 0.0 0.0 0.0" size="0.014000000000000002 0.014000000000000002 0.014000000000000002" />
    </body>
    <body name="carriage1_block" pos="-0.04242640687119285 -0.04242640687119285 -0.06" quat="1.0 0.0 0.0 0.0">
      <inertial pos="0.0 0.0 0.0" quat="1.0 0.0 0.0 0.0" mass="0.02" diaginertia="2.6133333333333343e-06 2.6133333333333343e-06 2.6133333333333343e-06" />
      <joint name="carriage1" type="slide" axis="-0.7071067811865475 0.7071067811865475 0.0" damping="0.0" />
      <geom type="box" rgba="0.25 0.65 0.35 1.0" pos="0.0 0.0 0.0" quat="1.0 0.0 0.0 0.0" size="0.014000000000000002 0.014000000000000002 0.014000000000000002" />
    </body>
    <body name="drive2_block" pos="0.0 0.0 -0.12" quat="1.0 0.0 0.0 0.0">
      <inertial pos="0.0 0.0 0.0" quat="1.0 0.0 0.0 0.0" mass="0.2" diaginertia="2.613333333333334e-05 2.613333333333334e-05 2.613333333333334e-05" />
      <joint name="drive2" type="slide" axis="0.7071067811865475 0.7071067811865475 0.0" damping="0.0" armature="20.0000000001" />
      <geom type="box" rgba="0.2 0.45 0.8 1.0" pos="0.0 0.0 0.0" quat="1.0 0.0 0.0 0.0" size="0.014000000000000002 0.014000000000000002 0.014000000000000002" />
    </body>
    <body name="carriage2_block" pos="-0.04242640687119285 0.04242640687119285 -0.12" quat="1.0 0.0 0.0 0.0">
      <inertial pos="0.0 0.0 0.0" quat="1.0 0.0 0.0 0.0" mass="0.02" diaginertia="2.6133333333333343e-06 2.6133333333333343e-06 2.6133333333333343e-06" />
      <joint name="carriage2" type="slide" axis="0.7071067811865475 0.7071067811865475 0.0" damping="0.0" />
      <geom type="box" rgba="0.25 0.65 0.35 1.0" pos="0.0 0.0 0.0" quat="1.0 0.0 0.0 0.0" size="0.014000000000000002 0.014000000000000002 0.014000000000000002" />
    </body>
    <light pos="0 0 3" dir="0.0 0.3 -1.0" directional="true" />
    <geom type="cylinder" rgba="0.72 0.73 0.76 1.0" pos="0.0 -0.4 -0.020000000000000004" quat="-0.7071067811865477 0.0 0.7071067811865475 0.0" size="0.005000000000000001 0.4" />
    <geom type="cylinder" rgba="0.72 0.73 0.76 1.0" pos="0.4 0.0 -0.020000000000000004" quat="-0.7071067811865477 0.7071067811865475 0.0 0.0" size="0.005000000000000001 0.4" />
    <geom type="cylinder" rgba="0.72 0.73 0.76 1.0" pos="-0.4 0.0 -0.020000000000000004" quat="-0.7071067811865477 0.7071067811865475 0.0 0.0" size="0.005000000000000001 0.4" />
    <geom type="cylinder" rgba="0.72 0.73 0.76 1.0" pos="0.0 0.4 -0.020000000000000004" quat="0.7071067811865477 0.0 0.7071067811865475 0.0" size="0.005000000000000001 0.4" />
    <geom type="cylinder" rgba="0.25 0.26 0.3 1.0" pos="0.4 -0.4 -0.03" quat="1.0 0.0 0.0 0.0" size="0.0012000000000000001 0.03" />
    <geom type="cylinder" rgba="0.25 0.26 0.3 1.0" pos="0.0 0.0 -0.06" quat="0.7071067811865476 -0.49999999999999994 -0.49999999999999994 0.0" size="0.0012000000000000001 0.5656854249492381" />
    <geom type="cylinder" rgba="0.25 0.26 0.3 1.0" pos="-0.4 0.4 -0.03" quat="1.0 0.0 0.0 0.0" size="0.0012000000000000001 0.03" />
    <geom type="cylinder" rgba="0.72 0.73 0.76 1.0" pos="0.0 0.0 -0.06" quat="0.7071067811865475 -0.5000000000000001 -0.5000000000000001 0.0" size="0.004 0.585685424949238" />
    <geom type="cylinder" rgba="0.72 0.73 0.76 1.0" pos="-0.08384776310850234 -0.0010050506338833524 -0.06" quat="0.7071067811865475 -0.5 -0.5000000000000001 0.0" size="0.004 0.07857864376269048" />
    <geom type="cylinder" rgba="0.25 0.26 0.3 1.0" pos="0.05868986283848347 -0.1534421715174808 -0.06" quat="0.7071067811865475 -0.12288478807785642 -0.6963471324411844 0.0" size="0.0016 0.012206555615733706" />
    <geom type="cylinder" rgba="0.25 0.26 0.3 1.0" pos="0.049497474683058346 -0.13435028842544403 -0.06" quat="0.7071067811865475 -0.6974858324629157 0.1162476387438193 0.0" size="0.0016 0.017204650534085257" />
    <geom type="cylinder" rgba="0.25 0.26 0.3 1.0" pos="0.0353553390593274 -0.12020815280171307 -0.06" quat="0.7071067811865475 0.1162476387438197 -0.6974858324629157 0.0" size="0.0016 0.017204650534085257" />
    <geom type="cylinder" rgba="0.25 0.26 0.3 1.0" pos="0.021213203435596444 -0.10606601717798214 -0.06" quat="0.7071067811865475 -0.6974858324629157 0.1162476387438193 0.0" size="0.0016 0.017204650534085257" />
    <geom type="cylinder" rgba="0.25 0.26 0.3 1.0" pos="0.007071067811865491 -0.09192388155425119 -0.06" quat="0.7071067811865474 0.11624763874381912 -0.6974858324629157 0.0" size="0.0016 0.017204650534085254" />
    <geom type="cylinder" rgba="0.25 0.26 0.3 1.0" pos="-0.007071067811865464 -0.07778174593052023 -0.06" quat="0.7071067811865475 -0.6974858324629157 0.11624763874381921 0.0" size="0.0016 0.017204650534085257" />
    <geom type="cylinder" rgba="0.25 0.26 0.3 1.0" pos="-0.016263455967290584 -0.05868986283848344 -0.06" quat="0.7071067811865476 -0.122884788077856 -0.6963471324411843 0.0" size="0.0016 0.012206555615733706" />
    <geom type="cylinder" rgba="0.25 0.26 0.3 1.0" pos="0.4 -0.4 0.0" quat="1.0 0.0 0.0 0.0" size="0.014000000000000002 0.006" />
    <geom type="cylinder" rgba="0.25 0.26 0.3 1.0" pos="-0.4 0.4 0.0" quat="1.0 0.0 0.0 0.0" size="0.014000000000000002 0.006" />
    <geom type="cylinder" rgba="0.25 0.26 0.3 1.0" pos="-0.4 -0.4 -0.06" quat="1.0 0.0 0.0 0.0" size="0.0012000000000000001 0.06" />
    <geom type="cylinder" rgba="0.25 0.26 0.3 1.0" pos="0.0 0.0 -0.12" quat="0.7071067811865476 -0.49999999999999994 0.49999999999999994 0.0" size="0.0012000000000000001 0.5656854249492381" />
    <geom type="cylinder" rgba="0.25 0.26 0.3 1.0" pos="0.4 0.4 -0.06" quat="1.0 0.0 0.0 0.0" size="0.0012000000000000001 0.06" />
    <geom type="cylinder" rgba="0.72 0.73 0.76 1.0" pos="0.0 0.0 -0.12" quat="0.7071067811865475 -0.5000000000000001 0.5000000000000001 0.0" size="0.004 0.585685424949238" />
    <geom type="cylinder" rgba="0.72 0.73 0.76 1.0" pos="-0.0010050506338833524 0.08384776310850234 -0.12" quat="0.7071067811865475 -0.5000000000000001 0.5 0.0" size="0.004 0.07857864376269048" />
    <geom type="cylinder" rgba="0.25 0.26 0.3 1.0" pos="-0.1534421715174808 -0.05868986283848347 -0.12" quat="0.7071067811865475 -0.6963471324411844 0.12288478807785642 0.0" size="0.0016 0.012206555615733706" />
    <geom type="cylinder" rgba="0.25 0.26 0.3 1.0" pos="-0.13435028842544403 -0.049497474683058346 -0.12" quat="0.7071067811865475 0.1162476387438193 0.6974858324629157 0.0" size="0.0016 0.017204650534085254" />
    <geom type="cylinder" rgba="0.25 0.26 0.3 1.0" pos="-0.12020815280171307 -0.0353553390593274 -0.12" quat="0.7071067811865475 -0.6974858324629157 -0.1162476387438197 0.0" size="0.0016 0.017204650534085257" />
    <geom type="cylinder" rgba="0.25 0.26 0.3 1.0" pos="-0.10606601717798214 -0.021213203435596444 -0.12" quat="0.7071067811865475 0.1162476387438193 0.6974858324629157 0.0" size="0.0016 0.017204650534085254" />
    <geom type="cylinder" rgba="0.25 0.26 0.3 1.0" pos="-0.09192388155425119 -0.007071067811865491 -0.12" quat="0.7071067811865474 -0.6974858324629157 -0.11624763874381912 0.0" size="0.0016 0.017204650534085254" />
    <geom type="cylinder" rgba="0.25 0.26 0.3 1.0" pos="-0.07778174593052023 0.007071067811865464 -0.12" quat="0.7071067811865475 0.11624763874381921 0.6974858324629157 0.0" size="0.0016 0.017204650534085254" />
    <geom type="cylinder" rgba="0.25 0.26 0.3 1.0" pos="-0.05868986283848344 0.016263455967290584 -0.12" quat="0.7071067811865476 -0.6963471324411843 0.122884788077856 0.0" size="0.0016 0.012206555615733706" />
    <geom type="cylinder" rgba="0.25 0.26 0.3 1.0" pos="-0.4 -0.4 0.0" quat="1.0 0.0 0.0 0.0" size="0.014000000000000002 0.006" />
    <geom type="cylinder" rgba="0.25 0.26 0.3 1.0" pos="0.4 0.4 0.0" quat="1.0 0.0 0.0 0.0" size="0.014000000000000002 0.006" />
    <site name="cable_a1.0" pos="0.4 -0.4 0.0" />
    <body name="cable_a1.term0" pos="0.0 0.0 -10.0" gravcomp="1">
      <inertial pos="0 0 0" mass="0.001" diaginertia="1e-09 1e-09 1e-09" />
      <joint name="cable_a1.term0" type="slide" axis="1 0 0" />
      <site name="cable_a1.term0.end" />
    </body>
    <site name="cable_a1.term0.start" pos="-10.0 0.0 -10.0" />
    <body name="cable_a1.term1" pos="0.0 0.0 -10.0" gravcomp="1">
      <inertial pos="0 0 0" mass="0.001" diaginertia="1e-09 1e-09 1e-09" />
      <joint name="cable_a1.term1" type="slide" axis="1 0 0" />
      <site name="cable_a1.term1.end" />
    </body>
    <site name="cable_a1.term1.start" pos="-10.0 0.0 -10.0" />
    <site name="cable_a2.0" pos="-0.4 -0.4 0.0" />
    <body name="cable_a2.term0" pos="0.0 0.0 -10.0" gravcomp="1">
      <inertial pos="0 0 0" mass="0.001" diaginertia="1e-09 1e-09 1e-09" />
      <joint name="cable_a2.term0" type="slide" axis="1 0 0" />
      <site name="cable_a2.term0.end" />
    </body>
    <site name="cable_a2.term0.start" pos="-10.0 0.0 -10.0" />
    <body name="cable_a2.term1" pos="0.0 0.0 -10.0" gravcomp="1">
      <inertial pos="0 0 0" mass="0.001" diaginertia="1e-09 1e-09 1e-09" />
      <joint name="cable_a2.term1" type="slide" axis="1 0 0" />
      <site name="cable_a2.term1.end" />
    </body>
    <site name="cable_a2.term1.start" pos="-10.0 0.0 -10.0" />
    <site name="cable_b1.0" pos="-0.4 0.4 0.0" />
    <body name="cable_b1.term0" pos="0.0 0.0 -10.0" gravcomp="1">
      <inertial pos="0 0 0" mass="0.001" diaginertia="1e-09 1e-09 1e-09" />
      <joint name="cable_b1.term0" type="slide" axis="1 0 0" />
      <site name="cable_b1.term0.end" />
    </body>
    <site name="cable_b1.term0.start" pos="-10.0 0.0 -10.0" />
    <body name="cable_b1.term1" pos="0.0 0.0 -10.0" gravcomp="1">
      <inertial pos="0 0 0" mass="0.001" diaginertia="1e-09 1e-09 1e-09" />
      <joint name="cable_b1.term1" type="slide" axis="1 0 0" />
      <site name="cable_b1.term1.end" />
    </body>
    <site name="cable_b1.term1.start" pos="-10.0 0.0 -10.0" />
    <site name="cable_b2.0" pos="0.4 0.4 0.0" />
    <body name="cable_b2.term0" pos="0.0 0.0 -10.0" gravcomp="1">
      <inertial pos="0 0 0" mass="0.001" diaginertia="1e-09 1e-09 1e-09" />
      <joint name="cable_b2.term0" type="slide" axis="1 0 0" />
      <site name="cable_b2.term0.end" />
    </body>
    <site name="cable_b2.term0.start" pos="-10.0 0.0 -10.0" />
    <body name="cable_b2.term1" pos="0.0 0.0 -10.0" gravcomp="1">
      <inertial pos="0 0 0" mass="0.001" diaginertia="1e-09 1e-09 1e-09" />
      <joint name="cable_b2.term1" type="slide" axis="1 0 0" />
      <site name="cable_b2.term1.end" />
    </body>
    <site name="cable_b2.term1.start" pos="-10.0 0.0 -10.0" />
  </worldbody>
  <equality>
    <joint joint1="cable_a1.term0" joint2="drive1" polycoef="0.0 1.0 0.0 0.0 0.0" />
    <joint joint1="cable_a1.term1" joint2="carriage1" polycoef="0.0 -2.0 0.0 0.0 0.0" />
    <joint joint1="cable_a2.term0" joint2="drive2" polycoef="0.0 1.0 0.0 0.0 0.0" />
    <joint joint1="cable_a2.term1" joint2="carriage2" polycoef="0.0 -2.0 0.0 0.0 0.0" />
    <joint joint1="cable_b1.term0" joint2="drive1" polycoef="0.0 -1.0 0.0 0.0 0.0" />
    <joint joint1="cable_b1.term1" joint2="carriage1" polycoef="0.0 -2.0 0.0 0.0 0.0" />
    <joint joint1="cable_b2.term0" joint2="drive2" polycoef="0.0 -1.0 0.0 0.0 0.0" />
    <joint joint1="cable_b2.term1" joint2="carriage2" polycoef="0.0 -2.0 0.0 0.0 0.0" />
  </equality>
  <tendon>
    <spatial name="cable_a1" width="0.0005" rgba="1.0 0.6 0.0 1.0" stiffness="16787.384047296706" springlength="0 20.565300218722914" damping="16.787384047296705">
      <site site="cable_a1.0" />
      <site site="cable_a1.1" />
      <pulley divisor="1" />
      <site site="cable_a1.term0.start" />
      <site site="cable_a1.term0.end" />
      <pulley divisor="1" />
      <site site="cable_a1.term1.start" />
      <site site="cable_a1.term1.end" />
    </spatial>
    <spatial name="cable_a2" width="0.0005" rgba="1.0 0.6 0.0 1.0" stiffness="15982.472343528381" springlength="0 20.565280818908338" damping="15.982472343528382">
      <site site="cable_a2.0" />
      <site site="cable_a2.1" />
      <pulley divisor="1" />
      <site site="cable_a2.term0.start" />
      <site site="cable_a2.term0.end" />
      <pulley divisor="1" />
      <site site="cable_a2.term1.start" />
      <site site="cable_a2.term1.end" />
    </spatial>
    <spatial name="cable_b1" width="0.0005" rgba="1.0 0.6 0.0 1.0" stiffness="16787.384047296706" springlength="0 20.565300218722914" damping="16.787384047296705">
      <site site="cable_b1.0" />
      <site site="cable_b1.1" />
      <pulley divisor="1" />
      <site site="cable_b1.term0.start" />
      <site site="cable_b1.term0.end" />
      <pulley divisor="1" />
      <site site="cable_b1.term1.start" />
      <site site="cable_b1.term1.end" />
    </spatial>
    <spatial name="cable_b2" width="0.0005" rgba="1.0 0.6 0.0 1.0" stiffness="15982.472343528381" springlength="0 20.565280818908338" damping="15.982472343528382">
      <site site="cable_b2.0" />
      <site site="cable_b2.1" />
      <pulley divisor="1" />
      <site site="cable_b2.term0.start" />
      <site site="cable_b2.term0.end" />
      <pulley divisor="1" />
      <site site="cable_b2.term1.start" />
      <site site="cable_b2.term1.end" />
    </spatial>
    <fixed name="spring1">
      <joint joint="carriage1" coef="1.0" />
    </fixed>
    <fixed name="spring2">
      <joint joint="carriage2" coef="1.0" />
    </fixed>
  </tendon>
  <actuator>
    <position name="drive1" joint="drive1" kp="181800000.00090897" kv="60600.00000030299" timeconst="0.01" ctrlrange="-0.5856854249492381 0.5856854249492381" />
    <position name="drive2" joint="drive2" kp="181800000.00090897" kv="60600.00000030299" timeconst="0.01" ctrlrange="-0.5856854249492381 0.5856854249492381" />
    <general name="spring1.law" tendon="spring1" gainprm="-0.0" biasprm="-25.866419434724722 -20.0 -0.0" biastype="affine" forcerange="-1000000000.0 0.0" />
    <general name="spring2.law" tendon="spring2" gainprm="-0.0" biasprm="-25.866419434724722 -20.0 -0.0" biastype="affine" forcerange="-1000000000.0 0.0" />
  </actuator>
  <keyframe>
    <key name="home" qpos="0.0 0.0 0.0 0.0 0.0 0.0 0.0 0.0 0.0 0.0 0.0 0.0 0.0 0.0" act="-5.1667474547833196e-20 -1.1928682218317578e-16" ctrl="-5.1667474547833196e-20 -1.1928682218317578e-16 0 0" />
  </keyframe>
</mujoco>
