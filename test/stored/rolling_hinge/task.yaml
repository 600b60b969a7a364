# The default task of `ecp plan` and `ecp run`. SI units, unless it has `units`.
# To make your own, copy this file and name the copy after the folder: ecp run DIR TASK.
waypoints:
- time: 0.0
  q: {angle: 0.0}
- time: 4.0
  q: {angle: 2.0943951023931953}
- time: 8.0
  q: {angle: 0.0}
