# The default task of `ecp plan` and `ecp run`. SI units, unless it has `units`.
# To make your own, copy this file and name the copy after the folder: ecp run DIR TASK.
waypoints:
- time: 0.0
  q: {roll: 0.0}
- time: 2.0
  q: {roll: 1.5393804}
- time: 5.0
  q: {roll: -1.5393804}
- time: 7.0
  q: {roll: 0.0}
