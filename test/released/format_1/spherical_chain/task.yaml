# The default task of `ecp plan` and `ecp run`. SI units, unless it has `units`.
# To make your own, copy this file and name the copy after the folder: ecp run DIR TASK.
waypoints:
- time: 0.0
  q: {guide1: 0.0}
- time: 1.0
  q: {guide1: 0.4223453237232802}
- time: 2.5
  q: {guide1: 1.1003134199593867}
- time: 7.0
  q: {guide1: 3.354756542883584}
- time: 13.5
  q: {guide1: 0.0}
