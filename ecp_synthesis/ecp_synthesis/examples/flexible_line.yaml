# A ball in a straight groove, with its springs placed to disturb the motion least.
# After Kimura 2020, table 4.1, with narrower angles than its 30 degrees, which its springs cannot
# follow.
format: 1
kind: flexible_pair
name: flexible_line
units: {length: mm, angle: deg}   # forces in N

path: {x: 0, y: 50*t - 25, z: 20}
normal: [0, 0, 1]                 # the way that the cam faces
main:                             # the soft freedoms
  t: [0, 1]
  roll: [-10, 10]
  pitch: [-10, 10]
  yaw: [-10, 10]

laws:                             # u is across the path
  u: {force: 2*sign(u)*(exp(0.1*abs(u)) - 1), range: [-10, 10]}

spheres: {radius: 15}

springs:
  stiffness: 0.166                # N/mm
  free_length: 20.3
  initial_tension: 1.01
  max_length: 55
  normal_force: 5                 # least mean force on the cam
  anchors: auto
  boxes:                          # in each link's frame; an end given as a point is kept
    - base: {min: [30, -30, -30], max: [60, 30, 0]}
      link: {min: [25, -20, 0], max: [50, 20, 15]}
    - base: {min: [-60, -30, -30], max: [-30, 30, 0]}
      link: {min: [-50, -20, 0], max: [-25, 20, 15]}
