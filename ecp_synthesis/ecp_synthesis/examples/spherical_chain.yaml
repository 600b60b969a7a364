# One motor swings a sensor round an object at the origin, 150 mm away and always facing it.
# The poses are made up.
format: 1
kind: spherical_chain
name: spherical_chain
units: {length: mm, angle: deg}
variant: spherical  # or auto, which finds that out

poses:  # up to five, in the order they are to be met; numbers may be formulas
  - {position: [0, 0, 150], zxz: [0, 0, 0]}
  - {position: [0, -150*sin(pi/9), 150*cos(pi/9)], zxz: [0, 20, 5]}
  - {position: [75*sin(pi/6), -75*cos(pi/6), 150*cos(pi/6)], zxz: [30, 30, -15]}
  - {position: [150*sin(pi/4)*sin(pi/3), -75*sin(pi/4), 150*cos(pi/4)], zxz: [60, 45, -30]}

links: {radius: 60, pin: 5, clearance: 0.3}  # thinner ones would sag under the load

# What the tool carries: a box in the tool's frame, which the links must clear. Mass is in kg.
load: {size: [30, 30, 20], centre: [0, 0, -10], mass: 0.03}
