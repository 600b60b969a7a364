# An elbow that can be made three times stiffer. Its springs, drum and motors are all chosen.
format: 1
kind: vsa
name: stiff_elbow
units: {length: mm, angle: deg}

link:
  length: 200
  range: [0, 135]

requirements:
  torque: 2 N m
  stiffness: [4 N m/rad, 12 N m/rad]

build:
  material: petg
  motor: auto
