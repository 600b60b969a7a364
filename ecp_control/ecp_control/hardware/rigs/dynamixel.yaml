# Reels on Dynamixel X-series servos. Written from the plugin's source; never run on motors.
# The plugin turns the torque OFF when ros2_control stops: support the mechanism first.
format: 1
plugin: dynamixel_hardware_interface/DynamixelHardware
rate: 100                               # needs the adapter's latency timer at 1 ms
states: [position, velocity]            # the gears' friction hides the tension in the current
parameters:
  port_name: /dev/ttyUSB0
  baud_rate: 1000000                    # set the servos to the same rate first
  error_timeout_ms: 200
  dynamixel_model_folder: /param/dxl_model
  disable_torque_at_init: false         # refuse to start, rather than drop a rig that is holding
  number_of_joints: "{count}"
  number_of_transmissions: "{count}"
  transmission_to_joint_matrix: "{identity}"
  joint_to_transmission_matrix: "{identity}"

gpio:                                   # one for each actuator
  commands: [Goal Position]
  states: [Present Position, Present Velocity]

each_actuator:
  motor: xm430_w350                     # a name from `ecp motors`: 46 rpm and 0.82 N m. For another
                                        # servo, name it, or give max_speed and max_effort
  parameters:
    type: dxl
    ID: "{number}"                      # 1, 2, 3... in the order of mechanism.yaml
    Operating Mode: 4                   # position over many turns
    # This mode does not limit the current, and the servo can pull many times what a wire bears.
    # To limit it, use mode 5 with a `Goal Current`, or a `PWM Limit`.
    Return Delay Time: 0

actuators: {}                           # such as {reel2: {direction: -1, parameters: {ID: 12}}}

controller:
  command: position
  homing: here                          # the servos forget whole turns when their power is off
  effort_feedback: false
  servo_lag: 0.06                       # s: an estimate, from the servo's default gain
  bear_pauses: true                     # go slowly enough that a late command slackens nothing
