# One motor drives a tool through four poses in a plane, with links that leave the plane.
# The poses are Table 4.8 of Abdul-Sater, "Task-Based, Computer-Aided Kinematic Design of
# Spherically Constrained Kinematic Chains", which gives no unit; one unit is taken as 3 mm.
format: 1
kind: spherical_chain
name: planar_chain
units: {length: mm, angle: deg}
variant: planar  # or auto, which finds that out

poses:  # up to five, in the order they are to be met
  - {position: [0, 0, 0], rpy: [0, 0, 0]}
  - {position: [22.5, 60, 0], rpy: [0, 0, 20]}
  - {position: [45, 127.5, 0], rpy: [0, 0, 40]}
  - {position: [120, 112.5, 0], rpy: [0, 0, 0]}

links: {radius: 50, pin: 3, clearance: 0.3}

search:
  reach: 300  # the vertices stay this near the middle of the poses
