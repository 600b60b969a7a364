format: 1
plugin: my_lab/ReelSystem
parameters: {device: can0}
each_actuator: {gear_ratio: 6, effort_scale: 0.1667, parameters: {node_id: "{number}"}}
actuators:
  reel2: {direction: -1, zero: 0.35}
controller: {command: position, homing: tension, servo_lag: 0.02}
