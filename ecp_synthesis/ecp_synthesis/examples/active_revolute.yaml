# A flexible hinge that one reel turns against a constant-force spring (Kimura 2020, section 5.4.1).
format: 1
kind: flexible_pair
name: active_revolute
units: {length: mm, angle: rad}   # forces in N

path: {x: 0, y: 0, z: 0}
main: {roll: [-pi/4, pi/4]}       # the driven freedom: about x
tool: [0, 0, 150]                 # on link 2

laws:                             # the push that gives a displacement, with the reel held
  t: {force: 2*sign(t)*(exp(0.2*abs(t)) - 1), range: [-7, 7]}   # along x
  u: {force: 2*sign(u)*(exp(0.2*abs(u)) - 1), range: [-7, 7]}   # along y

spheres:
  radius: 15
  centres: [[55, 0, 0], [-55, 0, 0]]   # in link 2, on the axis
friction: 0.05

wires:
  main_stiffness: {roll: 300}     # N mm/rad at least
  # The thesis has 0.772. A stiffer wire stretches less when friction changes sides.
  stiffness: 2.4                  # N/mm; leave it out to get the least that is enough
  bias: 2.15                      # tension of the last wire
  reel_radius: 6                  # small, so that the servo's play and friction show less
  tension: [0.1, 20]
  anchors:                        # over pulleys: an eye would take a sixth of the tension
    - base: [0, 26, -106]
      base_pulley: {radius: 6, axis: [0, -1, 0]}
      link: [0, 0, 0]
      drum: {radius: 20, turns: backward}
    - base: [0, -26, -106]
      base_pulley: {radius: 6, axis: [0, 1, 0]}
      link: [0, 0, 0]
      drum: {radius: 20, turns: forward}
