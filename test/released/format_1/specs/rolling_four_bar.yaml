# One motor turns an arm, and a passive rolling joint under the forearm makes its tip climb a helix.
# This is example 2 of Kimura (2020), with his boxes; ECP places the springs in them.
format: 1
kind: rolling_four_bar
name: rolling_four_bar
units: {length: mm, angle: rad}

path:                             # of the arm's tip, as t runs from 0 to 1
  x: 200*cos(pi*t/3)
  y: 200*sin(pi*t/3)
  z: 50*t + 150
shoulder: [0, 0, 50]              # the motor turns the arm about the vertical through here
upper_arm: 100
forearm: 200
ball: 100                         # from the elbow to the ball joint on link 2

roll: pi*t/3                      # of link 2, whose ball follows the forearm
width: 50
bands: {thickness: 0.6, gap: 2}
contact_force: 2
springs:
  stiffness: 0.028                # N/mm
  initial_tension: 0.412
  free_length: 35.1
  max_length: 124.1
  anchors: auto
  box_angle: -5*pi/12
  boxes:
    - base: {min: [-30, 40, -40], max: [30, 70, -10]}
      link: {min: [-30, 40, 25], max: [30, 70, 55]}
    - base: {min: [-30, -70, -40], max: [30, -40, -10]}
      link: {min: [-30, -70, 25], max: [30, -40, 55]}
