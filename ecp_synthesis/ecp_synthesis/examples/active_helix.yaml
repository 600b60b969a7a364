# A link on three cams that one reel moves along a helix.
# The wires and the law are those of Kimura 2020, section 5.4.2; the spheres stand wider, so that
# all three stay on their cams under a push. The cams are corrected for the wires' moment;
# `correct: false` gives the paper's parallel cams.
format: 1
kind: flexible_pair
name: active_helix
units: {length: mm, angle: rad}   # forces in N

path:
  x: 60*cos(pi*t/2)
  y: 60*sin(pi*t/2)
  z: 30*t
main: {t: [0, 0.85]}              # the driven freedom

laws:                             # u is across the path, towards the helix's axis
  u: {force: 4*sign(u)*(exp(0.2*abs(u)) - 1), range: [-4, 4]}

spheres:
  radius: 10
  centres: [[50, -35, 0], [-130, -20, 0], [-30, 115, 0]]   # in link 2, round its origin
cams: {correct: true}
friction: 0.05
links: {strut_radius: 4.5}        # thinner rods would bend under the wires

wires:
  main_stiffness: {t: 1.0}        # N/mm along the path, at the worst pose
  bias: 3.92                      # tension of the last wire, from a constant-force spring
  reel_radius: 10
  tension: [0.1, 30]
  anchors:                        # or `auto` with `boxes`, to have them placed
    - {base: [90.1, -139.7, -41.3], link: [-19.9, -53.3, 66.5]}
    - {base: [-75.7, 150, -30], link: [-35.8, 30, 50]}
