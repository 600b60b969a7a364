# An elbow for a light arm: two equal rollers, turned by two tendons.
format: 1
kind: rolling_hinge
name: elbow
units: {length: mm, angle: deg}

radii: [25, 25]           # of the fixed roller, and of the moving one
range: [-90, 90]          # the links are in line at 0
link:
  length: 150             # from the centre of the moving roller to the tool

requirements:
  torque: 2 N m           # either way; or a formula of `angle`, to which the drum is then shaped
  size: [80, 70, 280]     # a box, in any order, that holds both links

build:
  material: pla
  motor: auto             # the lightest of `ecp motors` that will do
