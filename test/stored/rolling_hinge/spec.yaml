# A knee whose centre moves as it bends. Its motion is invented, and is not for medical use.
format: 1
kind: rolling_hinge
name: knee
units: {length: mm, angle: deg}

range: [0, 120]
centre:                   # of the moving link; or {file: centre.csv}, headed angle, across, along
  across: 0.15*angle      # positive on the side that the tool swings to
  along: -0.0004*angle^2  # positive towards the tool, with the knee straight
link:
  length: 120
tolerance:
  path_error: 0.5         # that may be given up, for convex and strong profiles

requirements:
  torque: 4 N m
  size: [110, 80, 260]

build:
  material: nylon
  motor: auto
