# Motors, with every figure at the output shaft, in SI units.
#
# What `source` does not credit is a model-made estimate. For geared servos the rated torque is a
# fifth of the stall torque. A case's `checked` says what its holes were compared with; one without
# it is an estimate. None was tried on a real motor: print one mount and one reel before the rest.

- name: xl330_m288
  source: >-
    Stall torque, speed, mass and size: ROBOTIS e-Manual, at 5 V. Inertia, friction and torque
    constant: measured by Duclusaud, Passault, Padois and Ly, Extended Friction Models for the
    Physics Simulation of Servo Actuators. Estimates: the rest.
  stall_torque: 0.52
  rated_torque: 0.104
  no_load_speed: 10.79
  inertia: 0.0018
  dry_friction: 0.0128
  viscous_friction: 0.0037
  load_friction: 0.1
  backlash: 0.0087
  lag: 0.04
  mass: 0.018
  torque_constant: 0.387
  bus: dynamixel
  case: &x330
    size: [0.02, 0.034, 0.023]
    axis_from_end: 0.0095
    holes: [[-0.008, 0.0075], [0.008, 0.0075], [-0.008, -0.0225], [0.008, -0.0225]]
    screw: 0.002
    boss: [0.016, 0.003]
    horn_holes: [4, 0.012, 0.002]
    radial_load: 15
    screw_depth: 0.006  # The first 3.5 mm of each hole does not grip.
    tapping: true
    checked: two independent transcriptions of ROBOTIS's drawing and STEP model of the X330

- name: xl330_m077
  source: >-
    Stall torque, speed, mass and size: ROBOTIS e-Manual, at 5 V. Estimates: the rest; inertia and
    friction are the M288's, scaled by the gear ratio.
  stall_torque: 0.215
  rated_torque: 0.043
  no_load_speed: 40.11
  inertia: 0.00013
  dry_friction: 0.0035
  viscous_friction: 0.00027
  load_friction: 0.08
  backlash: 0.0087
  lag: 0.03
  mass: 0.018
  torque_constant: 0.146
  bus: dynamixel
  case: *x330

- name: xc330_m288
  source: >-
    Stall torque, speed, mass and size: ROBOTIS e-Manual, at 5 V. Estimates: the rest.
  stall_torque: 0.93
  rated_torque: 0.186
  no_load_speed: 8.48
  inertia: 0.0018
  dry_friction: 0.018
  viscous_friction: 0.004
  load_friction: 0.1
  backlash: 0.0087
  lag: 0.04
  mass: 0.023
  torque_constant: 0.517
  bus: dynamixel
  case: *x330

- name: xm430_w350
  source: >-
    Stall torque, speed, mass and size: ROBOTIS e-Manual, at 12 V, which also gives the backlash and
    radial load. Estimates: the rest.
  stall_torque: 4.1
  rated_torque: 0.82
  no_load_speed: 4.82
  inertia: 0.012
  dry_friction: 0.07
  viscous_friction: 0.012
  load_friction: 0.1
  backlash: 0.00436
  lag: 0.06
  mass: 0.082
  torque_constant: 1.78
  bus: dynamixel
  case: &x430
    size: [0.0285, 0.0465, 0.034]
    axis_from_end: 0.01125
    holes: [[-0.011, 0.008], [0.011, 0.008], [-0.011, -0.032], [0.011, -0.032]]
    screw: 0.0025
    boss: [0.0205, 0.002]
    horn_holes: [8, 0.016, 0.002]
    radial_load: 40
    screw_depth: 0.009  # They take the place of the four that close the case.
    horn_centre: [0.008, 0.0025]
    checked: >-
      the outline and horn, against the XM430 of build123things; the four holes, against a
      transcription of ROBOTIS's drawing of the XL430, whose outline is the same

- name: xm430_w210
  source: >-
    Stall torque, speed, mass and size: ROBOTIS e-Manual, at 12 V, which also gives the backlash and
    radial load. Estimates: the rest.
  stall_torque: 3.0
  rated_torque: 0.6
  no_load_speed: 8.06
  inertia: 0.0043
  dry_friction: 0.045
  viscous_friction: 0.005
  load_friction: 0.1
  backlash: 0.00436
  lag: 0.045
  mass: 0.082
  torque_constant: 1.3
  bus: dynamixel
  case: *x430

- name: xh540_w270
  source: >-
    Stall torque, speed, mass and size: ROBOTIS e-Manual, at 12 V, which also gives the backlash and
    radial load. Outline and horn: the XM540 of build123things. Estimates: the rest, with the holes.
  stall_torque: 9.9
  rated_torque: 1.98
  no_load_speed: 4.08
  inertia: 0.03
  dry_friction: 0.11
  viscous_friction: 0.035
  load_friction: 0.1
  backlash: 0.00436
  lag: 0.06
  mass: 0.165
  torque_constant: 2.02
  bus: dynamixel
  case:
    size: [0.0335, 0.0585, 0.044]
    axis_from_end: 0.01375
    holes: [[-0.0135, 0.0105], [0.0135, 0.0105], [-0.0135, -0.0415], [0.0135, -0.0415]]
    screw: 0.0025
    boss: [0.026, 0.0026]
    horn_holes: [8, 0.022, 0.0025]
    radial_load: 40
    screw_depth: 0.009
    horn_centre: [0.01, 0.003]

- name: mx64
  source: >-
    Stall torque, speed, mass and size: ROBOTIS e-Manual, at 12 V. Inertia, friction and torque
    constant: measured by Duclusaud, Passault, Padois and Ly, Extended Friction Models for the
    Physics Simulation of Servo Actuators. Estimates: the rest.
  stall_torque: 6.0
  rated_torque: 1.2
  no_load_speed: 6.6
  inertia: 0.012
  dry_friction: 0.09
  viscous_friction: 0.0117
  load_friction: 0.1
  backlash: 0.0058
  lag: 0.045
  mass: 0.135
  torque_constant: 1.62
  bus: dynamixel
  case:
    size: [0.0402, 0.0611, 0.041]
    axis_from_end: 0.013
    holes: [[-0.0173, -0.008], [0.0173, -0.008], [-0.0173, -0.03], [0.0173, -0.03]]
    screw: 0.0025
    boss: [0.028, 0.003]
    horn_holes: [8, 0.022, 0.0025]
    radial_load: 40
    screw_depth: 0.004
    recess: 0.0035
    horn_centre: [0.01, 0.003]

- name: sts3215
  source: >-
    Stall torque, speed and counts: Little Bird Electronics' page for the ST3215, at 7.4 V.
    Backlash: Feetech's 0.5 degrees, as Robonine quotes it. Inertia, friction and torque constant:
    measured by Duclusaud, Passault, Padois and Ly, Extended Friction Models for the Physics
    Simulation of Servo Actuators. Estimates: the rest.
  stall_torque: 1.91
  rated_torque: 0.38
  no_load_speed: 5.45
  inertia: 0.0284
  dry_friction: 0.052
  viscous_friction: 0.0591
  load_friction: 0.1
  backlash: 0.0087
  lag: 0.06
  mass: 0.055
  torque_constant: 1.21
  case:
    size: [0.0247, 0.0452, 0.033]
    axis_from_end: 0.0101
    holes: [[-0.01025, -0.0083], [0.01025, -0.0083], [-0.01025, -0.029], [0.01025, -0.029]]
    screw: 0.002
    boss: [0.02, 0.0017]
    horn_holes: [4, 0.014, 0.003]
    radial_load: 30
    screw_depth: 0.003
    recess: 0.0011
    tapping: true
    checked: measured on the STEP model of it in The Robot Studio's SO-ARM100

- name: nema17
  source: >-
    Holding torque, size, shaft and hole pitch: StepperOnline's 17HS19-2004S1, as quoted at second
    hand. Estimates: the rest, for a 24 V driver with 16 microsteps.
  stall_torque: 0.59
  rated_torque: 0.3
  no_load_speed: 100
  inertia: 0.0000082
  dry_friction: 0.015
  viscous_friction: 0.0002
  counts: 3200
  lag: 0.005
  stiffness: 29.5
  mass: 0.4
  case:
    size: [0.0423, 0.0423, 0.048]
    axis_from_end: 0.02115
    holes: [[-0.0155, 0.0155], [0.0155, 0.0155], [-0.0155, -0.0155], [0.0155, -0.0155]]
    screw: 0.003
    boss: [0.022, 0.002]
    shaft: [0.005, 0.024]
    radial_load: 28
    screw_depth: 0.003
    checked: the NEMA 17 of NopSCADlib

- name: nema17_5to1
  source: >-
    Estimates, all: nema17 behind a 36 mm planetary gearbox of 5.18 to 1.
  stall_torque: 2.7
  rated_torque: 1.35
  no_load_speed: 19.3
  inertia: 0.00025
  dry_friction: 0.09
  viscous_friction: 0.006
  load_friction: 0.06
  backlash: 0.0175
  counts: 16576
  lag: 0.005
  stiffness: 200
  mass: 0.56
  case: &planetary36
    size: [0.0423, 0.0423, 0.083]
    axis_from_end: 0.02115
    holes: [[-0.0099, 0.0099], [0.0099, 0.0099], [-0.0099, -0.0099], [0.0099, -0.0099]]
    screw: 0.003
    boss: [0.022, 0.002]
    shaft: [0.008, 0.02]
    radial_load: 100
    screw_depth: 0.004

- name: nema17_14to1
  source: >-
    Estimates, all: nema17 behind a 36 mm planetary gearbox of 13.73 to 1, which limits its torque.
  stall_torque: 6.5
  rated_torque: 3
  no_load_speed: 7.28
  inertia: 0.0017
  dry_friction: 0.22
  viscous_friction: 0.04
  load_friction: 0.1
  backlash: 0.0175
  counts: 43936
  lag: 0.005
  stiffness: 300
  mass: 0.63
  case: *planetary36

- name: nema23
  source: >-
    Estimates, all: a 76 mm stepper on a 48 V driver with 16 microsteps.
  stall_torque: 1.9
  rated_torque: 0.95
  no_load_speed: 100
  inertia: 0.000048
  dry_friction: 0.05
  viscous_friction: 0.0005
  counts: 3200
  lag: 0.005
  stiffness: 95
  mass: 1.1
  case:
    size: [0.057, 0.057, 0.076]
    axis_from_end: 0.0285
    holes: [[-0.02357, 0.02357], [0.02357, 0.02357], [-0.02357, -0.02357], [0.02357, -0.02357]]
    screw: 0.005
    boss: [0.0381, 0.0016]
    shaft: [0.00635, 0.021]
    radial_load: 75
    screw_depth: 0.009  # Through its flange, into a nut.
    checked: the NEMA 23 of NopSCADlib

- name: nema23_geared
  source: >-
    Estimates, all: nema23 behind a planetary gearbox of 10 to 1.
  stall_torque: 17
  rated_torque: 8.5
  no_load_speed: 10
  inertia: 0.005
  dry_friction: 0.5
  viscous_friction: 0.05
  load_friction: 0.06
  backlash: 0.0044
  counts: 32000
  lag: 0.005
  stiffness: 1500
  mass: 2.1
  case:
    size: [0.06, 0.06, 0.135]
    axis_from_end: 0.03
    holes: [[-0.02357, 0.02357], [0.02357, 0.02357], [-0.02357, -0.02357], [0.02357, -0.02357]]
    screw: 0.005
    boss: [0.0381, 0.002]
    shaft: [0.014, 0.03]
    radial_load: 400
    screw_depth: 0.006

- name: nema34_geared
  source: >-
    Estimates, all: an 86 mm stepper of 8 N m behind a planetary gearbox of 20 to 1.
  stall_torque: 140
  rated_torque: 70
  no_load_speed: 4
  inertia: 0.12
  dry_friction: 3
  viscous_friction: 0.6
  load_friction: 0.08
  backlash: 0.0044
  counts: 64000
  lag: 0.005
  stiffness: 15000
  mass: 7
  case:
    size: [0.086, 0.086, 0.23]
    axis_from_end: 0.043
    holes: [[-0.0348, 0.0348], [0.0348, 0.0348], [-0.0348, -0.0348], [0.0348, -0.0348]]
    screw: 0.006
    boss: [0.073, 0.002]
    shaft: [0.02, 0.04]
    radial_load: 900
    screw_depth: 0.008

- name: mj5208
  source: >-
    A brushless motor of mjbots, driven directly. Mass, and the 330 rpm/V behind the torque constant
    and the speed at 24 V: pypowertrain's model of it. Estimates: the rest, with a 14-bit encoder.
  stall_torque: 1.7
  rated_torque: 0.25
  no_load_speed: 800 rad/s
  inertia: 0.00007
  dry_friction: 0.008
  viscous_friction: 0.00005
  counts: 16384
  lag: 0.01
  stiffness: 4
  mass: 0.193
  torque_constant: 0.025
  case:
    size: [0.063, 0.063, 0.025]
    axis_from_end: 0.0315
    holes: [[-0.0125, 0], [0.0125, 0], [0, -0.0125], [0, 0.0125]]
    screw: 0.003
    held_by: back
    boss: [0.025, 0.0002]
    horn_holes: [2, 0.012, 0.003]
    radial_load: 60
    checked: measured on the meshes of it in Upkie's robot description
