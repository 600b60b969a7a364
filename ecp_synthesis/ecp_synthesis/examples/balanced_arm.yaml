# An arm that stays where it is put, on both sides of upright: two opposed spools carry its weight.
format: 1
kind: spool
name: balanced_arm
units: {length: mm, angle: deg}
plane: vertical
arm: {length: 200, tip_mass: 0.25}   # kg at its end
torque: 0                  # what the hand feels; the arm's and the spools' weight is cancelled
range: [-20, 200]          # from horizontal
pair: true                 # the torque changes sign at 90 degrees
spring:
  stiffness: [0.05, 1]     # N/mm; ranges are searched for the smallest spools
  pre_extension: [20, 120]
  max_extension: 160
pulley_distance: [50, 120]
pulley_diameter: 12
cable_diameter: 0.8
max_tension: 40            # N
min_bend_radius: 6         # of the cable
thickness: 8
flange: 1.2
