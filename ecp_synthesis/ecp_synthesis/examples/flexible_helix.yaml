# A ball that slides easily along a helix, swivels, and resists leaving it.
# After Kimura 2020, section 4.3.2. The ranges are narrower than the paper's 30 degrees and 8 mm, so
# that the springs stay within their lengths and the rods clear the cam.
format: 1
kind: flexible_pair
name: flexible_helix
units: {length: mm, angle: deg}   # forces in N

path:
  x: 60*cos(pi*t/2)
  y: 60*sin(pi*t/2)
  z: 30*t
main:                             # the soft freedoms
  t: [0.2, 0.8]
  roll: [-10, 10]
  pitch: [-10, 10]
  yaw: [-10, 10]

laws:                             # u is across the path, towards the helix's axis
  u: {force: 8*sign(u)*(exp(0.1*abs(u)) - 1), range: [-6, 6]}

spheres: {radius: 15}
cams: {posture: auto}             # or the roll, pitch and yaw for which the law is to hold

springs:
  stiffness: 0.166                # N/mm
  free_length: 20.3
  initial_tension: 1.01
  max_length: 60
  anchors:
    - {base: [70, 60, -6.31], link: [30, 4.66, 5]}
    - {base: [-2.39, 25, -2.81], link: [-30, -10.9, 5]}
