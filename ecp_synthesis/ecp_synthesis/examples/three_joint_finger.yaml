# A finger of three rolling hinges, screwed flange to flange. Sheaths lead its six tendons away.
format: 1
kind: chain
name: three_joint_finger
units: {length: mm, angle: deg}

stages:
  - name: knuckle
    design: &hinge
      kind: rolling_hinge
      radii: [6, 6]
      range: [0, 90]
      link: {length: 20}
      tendons: {sheathed: true}
      requirements: {torque: 0.1 N m, size: [18, 20, 75]}
      build: {material: petg}
  - {name: middle, design: *hinge}
  - {name: tip, design: *hinge}

task:                     # curl, and open again
  waypoints:
    - {time: 0, q: {knuckle_angle: 0, middle_angle: 0, tip_angle: 0}}
    - {time: 2, q: {knuckle_angle: 50, middle_angle: 70, tip_angle: 50}}
    - {time: 4, q: {knuckle_angle: 0, middle_angle: 0, tip_angle: 0}}
