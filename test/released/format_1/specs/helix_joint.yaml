# A rolling joint, driven by three wires, whose output point follows a quarter turn of a helix.
# The motion and anchors are those of Kimura's (2020) prototype.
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
    - {base: [-51.17, 193.7, -2.069], link: [-19.53, 38.69, 75.95]}
    - {base: [160.9, 60.90, -48.43], link: [89.12, 39.22, -43.81]}
    - {base: [-87.83, -43.30, -62.08], link: [-50.50, -45.27, -32.74]}
