# The default task of `ecp plan` and `ecp run`. SI units, unless it has `units`.
# To make your own, copy this file and name the copy after the folder: ecp run DIR TASK.
waypoints:
- time: 0.0
  q: {angle: 1.1781}
  stiffness: {angle: 4.0}
- time: 5.0
  q: {angle: 1.885}
  stiffness: {angle: 8.0}
- time: 10.0
  q: {angle: 0.4712}
  stiffness: {angle: 12.0}
- time: 15.0
  q: {angle: 1.1781}
  stiffness: {angle: 12.0}
- time: 20.0
  q: {angle: 1.1781}
  stiffness: {angle: 4.0}
