# A link on three cams that one reel moves along a helix.
# The path and the law are those of Kimura 2020, section 5.4.2. The anchors are not: there the reel's
# wire goes slack before the top. The spheres stand wider, so that all three stay on their cams
# under a push. The cams are corrected for the wires' moment; `correct: false` gives parallel ones.
format: 1
kind: flexible_pair
name: active_helix
units: {length: mm, angle: rad}   # forces in N

path:
  x: 60*cos(pi*t/2)
  y: 60*sin(pi*t/2)
  z: 30*t
main: {t: [0, 1]}                 # the driven freedom

laws:                             # u is across the path, towards the helix's axis
  u: {force: 4*sign(u)*(exp(0.2*abs(u)) - 1), range: [-4, 4]}

spheres:
  radius: 10
  centres: [[60, 60, 0], [-105, 15, 0], [15, -105, 0]]   # in link 2, round its origin
cams: {correct: true}
friction: 0.05

wires:
  main_stiffness: {t: 1.0}        # N/mm along the path, at the worst pose
  bias: 3.92                      # tension of the last wire, from a constant-force spring
  reel_radius: 10
  tension: [0.1, 30]
  anchors:                        # or `auto` with `boxes`, to have them placed
    - {base: [130, -70, -40], link: [0, -5, 55]}
    - {base: [-90, 150, -10], link: [-5, 0, 35]}
