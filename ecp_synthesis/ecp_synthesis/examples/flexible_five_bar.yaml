# A five-bar with flexible elbows: it draws a rectangle, and yields in and out of its plane.
# The rectangle and the servos are those of Kimura 2020, section 4.5. Its link lengths were given
# only in figures, so these are our own; so is the elbow, because its cam (table 4.2) undercuts.
format: 1
kind: flexible_five_bar
name: flexible_five_bar
units: {length: mm, angle: rad}   # forces in N

base: 100                         # between the motors, along x
crank: 160
forearm: 210
cam_angle: pi/6                   # each cam leans this far from its crank towards its forearm
motor: {stiffness: 18000}         # of each servo, N mm/rad

path: [[50, 280], [50, 330], [-50, 330], [-50, 280]]   # corners (x, z) for the output

elbow:                            # as a flexible_pair that turns about its own x
  path: {z: 33}
  laws:
    t: {force: 3*sign(t)*(exp(0.1*abs(t)) - 1), range: [-10, 10]}   # out of the plane
    u: {force: 6*sign(u)*(exp(0.1*abs(u)) - 1), range: [-10, 10]}   # in the plane
  spheres:
    radius: 13
    centres: [[35, 0, 0], [-35, 0, 0]]   # wide apart, so that a push across the plane lifts neither
  friction: 0.05
  springs:
    stiffness: 0.166              # N/mm
    free_length: 20.3
    initial_tension: 1.01
    max_length: 46.5
    anchors:
      - {base: [62, 0, 0], link: [62, 0, 0]}
      - {base: [-62, 0, 0], link: [-62, 0, 0]}
  links: {strut_radius: 3.7}
