# A platform that hangs from eight crossed cables under a ceiling.
format: 1
kind: cable_robot
name: suspended_robot
units: {length: mm, angle: deg}

platform:
  mass: 5
  home: [0, 0, 1000]

anchors:                  # or {file: anchors.csv}; leave out every `link` for a point mass
  - {base: [-2000, -1400, 2500], link: [150, -150, -100]}
  - {base: [-1900, -1500, 2500], link: [-150, 150, 100]}
  - {base: [-2000, 1400, 2500], link: [-150, -150, -100]}
  - {base: [-1900, 1500, 2500], link: [150, 150, 100]}
  - {base: [2000, 1400, 2500], link: [-150, 150, -100]}
  - {base: [1900, 1500, 2500], link: [150, -150, 100]}
  - {base: [2000, -1400, 2500], link: [150, 150, -100]}
  - {base: [1900, -1500, 2500], link: [-150, -150, 100]}

cable:
  rigidity: 100000        # N: modulus times section
  tension: [2, 60]
  # Eight cables for six freedoms fight each other. Without springs, drums that are 2% off
  # slacken them until the robot has been calibrated.
  spring: 0.6             # N/mm, between each cable and the platform
actuator:
  radius: 30              # of each winch's drum
  max_speed: 1500         # mm/s of cable
