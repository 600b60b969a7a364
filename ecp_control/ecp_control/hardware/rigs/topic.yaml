# Hardware behind two sensor_msgs/JointState topics: a microcontroller, or the simulated rig.
format: 1
plugin: joint_state_topic_hardware_interface/JointStateTopicSystem
rate: 250                               # Hz: a late command then jerks the wires less
parameters:
  joint_commands_topic: robot_joint_commands
  joint_states_topic: robot_joint_states
  trigger_joint_command_threshold: -1   # send every cycle, or effort commands never leave

# The plugin sends NaN until it is first commanded. So ros2_control starts only once this topic
# has said where the rig stands, and holds it there.
wait_for: robot_joint_states

each_actuator:                          # give your motors' limits; null leaves the design's
  max_speed: null                       # such as 46 rpm
  max_effort: null                      # such as 0.8 N m

controller:
  command: position
  servo_lag: 0.02                       # s: the servos' lag plus the way there
  bear_pauses: true                     # go slowly enough that a late command slackens nothing
