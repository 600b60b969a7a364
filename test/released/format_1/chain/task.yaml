# The default task of `ecp plan` and `ecp run`. SI units, unless it has `units`.
# To make your own, copy this file and name the copy after the folder: ecp run DIR TASK.
units: {length: mm, angle: deg}
motion:
  duration: 6
  tool: [206 + 7*cos(pi*time/3), 20*sin(pi*time/3), 214 - 10*cos(pi*time/3)]
  stiffness: {waist_angle: 40 - 15*cos(pi*time/3)}
