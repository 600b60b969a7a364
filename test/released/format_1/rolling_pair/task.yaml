# The default task of `ecp plan` and `ecp run`. SI units, unless it has `units`.
# To make your own, copy this file and name the copy after the folder: ecp run DIR TASK.
waypoints:
- time: 0.0
  q: {t: 0}
- time: 2.0
  q: {t: 1}
- time: 4.0
  q: {t: 0}
repeat: 3
