# One joint of a finger, at life size.
format: 1
kind: rolling_hinge
name: finger
units: {length: mm, angle: deg}

radii: [6, 6]
range: [0, 90]
link:
  length: 25

requirements:
  torque: 0.1 N m
  size: [18, 20, 75]

build:
  material: petg
  motor: auto
