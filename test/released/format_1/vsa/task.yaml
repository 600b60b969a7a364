# The default task of `ecp plan` and `ecp run`. SI units, unless it has `units`.
# To make your own, copy this file and name the copy after the folder: ecp run DIR TASK.
waypoints:
- time: 0.0
  q: {angle: 0.0}
  stiffness: {angle: 0.2776}
- time: 2.0
  q: {angle: 0.7854}
  stiffness: {angle: 0.9051}
- time: 4.0
  q: {angle: -0.7854}
  stiffness: {angle: 1.52}
- time: 6.0
  q: {angle: 0.0}
  stiffness: {angle: 1.52}
- time: 8.0
  q: {angle: 0.0}
  stiffness: {angle: 0.2776}
