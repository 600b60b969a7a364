# A rolling joint, driven by three wires, whose output point follows a quarter turn of a helix.
# The motion is that of Kimura's (2020) prototype. The anchors were placed for margin against a
# build's errors, with `anchors: auto`, `count: 3` and `objective: margin`, and then rounded.
format: 1
kind: rolling_pair
name: helix_joint
units: {length: mm, angle: rad}   # forces are newtons, masses kilograms

path:                             # of the output point, as t runs from 0 to 1
  x: 60*cos(pi*t/2)
  y: 60*sin(pi*t/2)
  z: 40*t + 40
roll: pi*t/2                      # how far link 2 has turned about the contact line; or `auto`
tilt: 0                           # turns the contact line from the path's normal to its binormal
width: 50                         # length of the contact line
bands: {thickness: 0.6, gap: 2}
contact_force: 3                  # the links are always pressed together with at least this

wires:
  stiffness: 0.3                  # N/mm, of a wire and its spring in series
  reel_radius: 10
  tension: [0.1, 20]              # least and greatest
  anchors:                        # in each link's frame; write `anchors: auto` if you change the path
    - {base: [-21, 133, 44], link: [-18, 21, 20]}
    - {base: [105, 26, -37], link: [37, 26, -48]}
    - {base: [-80, -40, -7], link: [-50, -2, -8]}
