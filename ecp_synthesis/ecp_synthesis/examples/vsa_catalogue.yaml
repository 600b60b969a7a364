# A lever stiffness joint designed round springs that are in stock.
format: 1
kind: vsa
name: vsa_catalogue
units: {length: mm, angle: deg}
element: lever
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
motor: {max_speed: 600}    # deg/s; max_torque in N mm is optional
tolerance: {pre_extension: 1, spring_rate: 0.05}    # errors for which envelopes are drawn
springs:
  parallel: 4              # the most that may work side by side
  catalogue:               # made-up springs; or `file: springs.csv`, with these four columns
    - {stiffness: 0.45, free_length: 25, max_extension: 28, initial_tension: 0.5}
    - {stiffness: 0.75, free_length: 35, max_extension: 25, initial_tension: 0.8}
    - {stiffness: 1.3, free_length: 40, max_extension: 24, initial_tension: 0.6}
    - {stiffness: 2.0, free_length: 30, max_extension: 12, initial_tension: 2.5}
    - {stiffness: 4.1, free_length: 65, max_extension: 30, initial_tension: 6}
