# A strip of mirrored panels that one motor curls into an arch.
# The shape is made up; the method is section 4.2.4 of Abdul-Sater, "Task-Based, Computer-Aided
# Kinematic Design of Spherically Constrained Kinematic Chains".
format: 1
kind: miura_strip
name: miura_strip
units: {length: mm, angle: deg}

lengths: [60, 70, 80, 70]  # of the segments of the spine

folded:
  headings: [0, -45, -90, -135]  # of each segment, in the plane of the spine
  opening: 25                    # tilt of the panels out of the flat

# Flat, a vertex can fold in two ways, so the motor starts at this share of the opening.
# To fold between two curved shapes instead, give `start` with its own headings and opening.
rest: 0.4

width: 30  # from the spine to each edge
strips: 3  # side by side in the crease pattern
links: {pin: 2, clearance: 0.3}
