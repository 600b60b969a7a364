# A constant torque, on the smallest spool that its limits allow.
format: 1
kind: spool
name: constant_spool
units: {length: mm, angle: deg}
torque: 1500               # N mm
range: [0, 270]
spring:
  stiffness: [0.1, 2]      # N/mm; a range is searched, and one number is kept
  pre_extension: [10, 150]
  max_extension: 200
pulley_distance: [30, 130]
pulley_diameter: 12
cable_diameter: 0.8
max_tension: 90            # N
min_bend_radius: 6         # of the cable
thickness: 8
flange: 1.2                # lips that keep the cable on
