# The default task of `ecp plan` and `ecp run`. SI units, unless it has `units`.
# To make your own, copy this file and name the copy after the folder: ecp run DIR TASK.
waypoints:
- time: 0.0
  q: {theta: 0.0}
- time: 3.0
  q: {theta: 4.71238898038469}
- time: 6.0
  q: {theta: 0.0}
