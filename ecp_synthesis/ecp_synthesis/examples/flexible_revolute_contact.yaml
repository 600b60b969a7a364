# A flexible hinge whose laws give the displacement of the contact point.
# Each cam is then exactly as large as their ranges (Kimura 2020, section 4.3.1b).
format: 1
kind: flexible_pair
name: flexible_revolute_contact
units: {length: mm, angle: deg}   # forces in N

path: {x: 0, y: 0, z: 33}         # where link 2's origin rests in link 1
main: {roll: [-90, 90]}           # the soft freedom: about x
tool: [0, 0, 50]                  # on link 2

laws:
  t: {force: 1.5*sign(t)*(exp(0.1*abs(t)) - 1), range: [-15, 15]}   # along x
  u: {force: 2*sign(u)*(exp(0.1*abs(u)) - 1), range: [-15, 15]}     # along y

spheres:
  radius: 13
  centres: [[15, 0, 0], [-15, 0, 0]]   # in link 2, on the axis
cams: {measured_at: contact}
friction: 0.05

springs:
  stiffness: 0.166                # N/mm
  free_length: 20.3
  initial_tension: 1.01
  max_length: 46.5
  anchors:
    - {base: [45, 0, 0], link: [45, 0, 0]}
    - {base: [-45, 0, 0], link: [-45, 0, 0]}
