# A knee-like joint from a table of points: ECP smooths them, then chooses the roll and the wires.
# THE POINTS ARE MADE UP, with a little noise. They come from no knee and suit no medical use.
format: 1
kind: rolling_pair
name: knee_joint
units: {length: mm, angle: deg}

path:                             # or `path: {file: points.csv}`, with columns x, y and z
  points:                         # of a mark on the shank, in order, as the knee bends
    - [0.2, -0.3, 144.9]
    - [9.7, 0.6, 143.3]
    - [18.9, 1.3, 140.7]
    - [28.5, 2.1, 136.9]
    - [36.4, 2.7, 132.4]
    - [44.0, 3.5, 126.9]
    - [51.1, 3.9, 120.7]
    - [57.2, 4.5, 113.9]
    - [62.2, 4.8, 106.2]
    - [66.4, 5.0, 98.4]
    - [69.6, 5.1, 90.1]
    - [72.1, 5.1, 81.5]
    - [73.0, 5.1, 72.8]
    - [73.3, 4.8, 63.7]
    - [72.7, 4.3, 54.8]
    - [71.0, 4.2, 45.9]
roll: auto
width: 40
contact_force: 3
tolerance: {path_error: 0.5}      # the report says how accurately to print for this

wires:
  stiffness: 0.3                  # N/mm
  reel_radius: 10
  tension: [0.1, 20]
  anchors: auto
