# The default task of `ecp plan` and `ecp run`. SI units, unless it has `units`.
# To make your own, copy this file and name the copy after the folder: ecp run DIR TASK.
motion:
  duration: 4.0
  q: {x: 0.15*cos(1*(2*pi*time/4.0 - sin(2*pi*time/4.0))), y: 0.15*sin(1*(2*pi*time/4.0 - sin(2*pi*time/4.0)))}
