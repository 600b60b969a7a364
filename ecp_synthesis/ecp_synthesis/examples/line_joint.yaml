# A passive rolling joint whose output point moves along a straight line.
# Two springs keep the links together. This is example 1 of Kimura (2020), with his boxes, in which
# ECP places the springs.
format: 1
kind: rolling_pair
name: line_joint
units: {length: mm, angle: deg}

path: {x: 100*t - 50, y: 0, z: 100}
binormal: [0, 0, 1]               # a straight path has no normal of its own
roll: 60*t
tilt: 30*t
width: 50
bands: {thickness: 0.6, gap: 2}
contact_force: 2                  # at every pose, with link 2's weight

springs:
  stiffness: 0.028                # N/mm
  initial_tension: 0.412
  free_length: 35.1               # inside the hooks
  max_length: 124.1
  anchors: auto
  # One spring for each pair of boxes. Their origin is the middle of each link's surface; z points
  # into link 2, and box_angle turns x away from the contact line. Delete both to search everywhere.
  box_angle: -60
  boxes:
    - base: {min: [-40, 40, -40], max: [40, 70, -10]}
      link: {min: [-40, 40, 25], max: [40, 70, 60]}
    - base: {min: [-40, -65, -40], max: [40, -35, -10]}
      link: {min: [-40, -70, 25], max: [40, -40, 60]}
