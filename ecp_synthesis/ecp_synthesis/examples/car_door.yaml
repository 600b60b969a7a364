# A car door that first moves out from the body, then swings forward and up, on one motor.
# The idea is chapter 6 of Abdul-Sater, "Task-Based, Computer-Aided Kinematic Design of
# Spherically Constrained Kinematic Chains". Its data were not published: the poses, the door and
# the envelope here are all made up.
format: 1
kind: spherical_chain
name: car_door
units: {length: mm, angle: deg}

# x is forward, y is out of the car and z is up. The tool is the bracket at the door's front edge.
poses:
  - {position: [0, 0, 600], rpy: [0, 0, 0], tolerance: {position: 0, angle: 0}}  # closed
  - {position: [20, 130, 640], rpy: [-3, 10, -12]}
  - {position: [170, 260, 800], rpy: [-10, 45, -25]}                             # open

# The search may move the other two poses this far to bring the hinges into the envelope.
tolerance: {position: 40, angle: 6}

# The space behind the front wing: a closed STL, named relative to this file.
# This one ships with ECP, and is used unless you put a file of the same name beside the spec.
envelope:
  file: car_door_envelope.stl
  units: mm
  margin: 40  # the vertices stay this far inside it

links: {radius: 240, pin: 20, clearance: 0.3}  # so heavy a door needs pins this thick
build: {material: aluminium}

load: {size: [950, 60, 600], centre: [-475, 30, 0], mass: 12}  # the door, in the tool's frame

motor: {max_speed: 90}
