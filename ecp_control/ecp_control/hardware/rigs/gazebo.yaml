# Gazebo's rotors, for gazebo.launch.py.
format: 1
plugin: gz_ros2_control/GazeboSimSystem
rate: 250
start_at_rest: true
each_actuator: {max_speed: null, max_effort: null}  # these rotors have the design's limits

controller:
  servo_lag: 0.01                       # s: a cycle of delay, and the rotors are given the rest
