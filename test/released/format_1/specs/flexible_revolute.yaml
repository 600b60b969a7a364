# A hinge that turns freely and gives way, ever more stiffly, when pushed across or along its axis.
# The laws give the displacement of the spheres' centres (Kimura 2020, section 4.3.1a).
format: 1
kind: flexible_pair
name: flexible_revolute
units: {length: mm, angle: deg}   # forces in N

path: {x: 0, y: 0, z: 33}         # where link 2's origin rests in link 1
main: {roll: [-90, 90]}           # the soft freedom: about x
tool: [0, 0, 50]                  # on link 2

laws:                             # the push that gives a displacement; or `table`, or `file`
  t: {force: 3*sign(t)*(exp(0.1*abs(t)) - 1), range: [-10, 10]}   # along x
  u: {force: 6*sign(u)*(exp(0.1*abs(u)) - 1), range: [-10, 10]}   # along y

spheres:
  radius: 13
  centres: [[16, 0, 0], [-16, 0, 0]]   # in link 2, on the axis
cams: {measured_at: centre}
friction: 0.05

springs:
  stiffness: 0.166                # N/mm
  free_length: 20.3
  initial_tension: 1.01
  max_length: 46.5
  anchors:                        # on the axis, so that they do not resist the rotation
    - {base: [45, 0, 0], link: [45, 0, 0]}
    - {base: [-45, 0, 0], link: [-45, 0, 0]}
