# Gazebo's rotors, for gazebo.launch.py. Never run in Gazebo itself.
format: 1
plugin: gz_ros2_control/GazeboSimSystem
rate: 250
states: [position, velocity]            # some versions of the plugin report an effort of zero
start_at_rest: true
each_actuator: {max_speed: null, max_effort: null}  # these rotors have the design's limits

controller:
  servo_lag: 0.01                       # s: the rotors are given this lag
