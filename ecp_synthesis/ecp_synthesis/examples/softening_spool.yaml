# A rotary spring that softens as it is wound, from a linear spring and a non-circular spool.
format: 1
kind: spool
name: softening_spool
units: {length: mm, angle: rad}    # so torque is in N mm
torque: 1000 + 2000*(1 - exp(-theta/2))    # or `torque: {file: measured.csv}`
range: [0, 3*pi/2]
spring:                    # as on Schmit and Okada's bench
  stiffness: 0.137         # N/mm
  pre_extension: 130
pulley_distance: 130
cable_diameter: 0.8
thickness: 8
