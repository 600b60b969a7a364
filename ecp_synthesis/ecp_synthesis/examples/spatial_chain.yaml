# One motor drives a tool through three poses in space.
# The poses are Table 4.9 of Abdul-Sater, "Task-Based, Computer-Aided Kinematic Design of
# Spherically Constrained Kinematic Chains".
format: 1
kind: spherical_chain
name: spatial_chain
units: {length: mm, angle: deg}

# In the order they are to be met. Turn each with zxz, rpy or quaternion (x, y, z, w).
poses:
  - {position: [90, 65, 10], zxz: [30, 35, 40]}
  - {position: [-10, -10, 100], zxz: [30, 15, 20]}
  - {position: [-60, -20, 20], zxz: [0, 0, -10]}

# Three exact poses fix the guiding hinges. A tolerance lets the search move them.
tolerance: {position: 0, angle: 0}

vertices: 2  # 3 to 5 give longer chains, with more freedom in where the hinges lie

links:
  radius: 50      # of the ball that the curved links at a vertex fill
  pin: 3          # diameter of the hinge pins
  clearance: 0.3

search:
  keep: 5    # designs plotted in the report and listed in candidates.csv
  choose: 1  # the one to build

build: {material: aluminium}  # in PLA, so long a chain would sag by 47 mm
