# The default task of `ecp plan` and `ecp run`. SI units, unless it has `units`.
# To make your own, copy this file and name the copy after the folder: ecp run DIR TASK.
waypoints:
- time: 0.0
  q: {x: 0.0, y: 0.0, z: 1.0, rx: 0.0, ry: 0.0, rz: 0.0}
- time: 4.0
  q: {x: 0.59609375, y: 0.0, z: 1.0, rx: 0.0, ry: 0.0, rz: 0.0}
- time: 8.0
  q: {x: 0.0, y: 0.434765625, z: 1.0, rx: 0.0, ry: 0.0, rz: 0.0}
- time: 12.0
  q: {x: 0.0, y: 0.0, z: 1.434765625, rx: 0.0, ry: 0.0, rz: 0.0}
- time: 16.0
  q: {x: -0.59609375, y: 0.0, z: 1.0, rx: 0.0, ry: 0.0, rz: 0.0}
- time: 20.0
  q: {x: 0.0, y: -0.434765625, z: 1.0, rx: 0.0, ry: 0.0, rz: 0.0}
- time: 23.0
  q: {x: 0.0, y: 0.0, z: 0.6527343750000001, rx: 0.0, ry: 0.0, rz: 0.0}
- time: 25.0
  q: {x: 0.0, y: 0.0, z: 1.0, rx: 0.0, ry: 0.0, rz: 0.0}
