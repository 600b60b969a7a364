# A variable stiffness hinge whose pulleys ride in slots cut for an exactly quadratic tension.
format: 1
kind: vsa
name: vsa_slot
units: {length: mm, angle: deg}
element: slot
size: 50                   # from each motor to its guide pulley
coefficient: 0.02          # N/mm^2: each side pulls with this times its deflection squared
cable:
  diameter: 0.8
  stiffness: 500           # N/mm, from motor to link
link:
  drum_radius: 20
  length: 100
  range: [-75, 75]
  tip_mass: 0.03           # kg
  damping: 0.1             # N mm for each deg/s
motor: {max_speed: 180}    # deg/s; max_torque in N mm is optional
tolerance: {pre_extension: 1, spring_rate: 0.05}    # errors for which envelopes are drawn
search: {seed: 0}
