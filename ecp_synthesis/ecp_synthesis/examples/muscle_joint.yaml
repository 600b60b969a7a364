# A rolling joint driven by three vacuum muscles.
# The motion, anchors and skeleton are Kimura's (2020); the vacuum and the damping are made up.
format: 1
kind: rolling_pair
name: muscle_joint
units: {length: mm, angle: rad}

path:
  x: 60*cos(pi*t/3)
  y: 60*sin(pi*t/3)
  z: 40*t + 40
roll: pi*t/3
width: 50
bands: {thickness: 0.6, gap: 2}
contact_force: 3

muscles:
  vacuum: 80                      # kPa, the strongest
  damping: 0.002                  # N s/mm
  tension: [0.1, 20]
  skeleton:
    min_length: 25
    max_length: 125
    width: 30                     # across the zigzag
    depth: 20
    hinge_radius: 1.5
    hinge_thickness: 0.8
    modulus: 150                  # MPa
    strength: 14
  # measured: [[60, 0, -0.8], [60, 40, 4.1], ...]   # length, kPa, N: replaces the built-in law
  anchors:
    - {base: [-27.47, 228.8, 0.7181], link: [-21.75, 51.42, 58.56]}
    - {base: [141.2, 78.83, -85.07], link: [79.21, 32.84, -50.19]}
    - {base: [-94.84, 22.02, -68.42], link: [-72.81, -28.85, -36.65]}
