# A cubic torque law, whose stiffness is negative in the middle of its range.
format: 1
kind: spool
name: cubic_spool
units: {length: mm, angle: rad}    # so torque is in N mm
torque: 2000 + 60*(theta - 2.4)^3 - 120*(theta - 2.4)
range: [0, 3*pi/2]
spring: {stiffness: 0.17, pre_extension: 140}    # N/mm, mm
pulley_distance: 100
pulley_diameter: 6
cable_diameter: 0.6
thickness: 8
tolerance: {pre_extension: 5}    # the error for which the report draws an envelope
