# An ECP mechanism. SI units; quaternions are x, y, z, w.
format: 1
name: suspended_robot
kind: cable_robot
gravity: [0.0, 0.0, -9.81]
coordinates:
- name: x
  limits: [-2.0, 2.0]
  home: 0.0
  damping: 0.0
- name: y
  limits: [-1.5, 1.5]
  home: 0.0
  damping: 0.0
- name: z
  limits: [0.0, 2.5]
  home: 1.0
  damping: 0.0
- name: rx
  limits: [-1.0471975511965976, 1.0471975511965976]
  home: 0.0
  damping: 0.0
- name: ry
  limits: [-1.0471975511965976, 1.0471975511965976]
  home: 0.0
  damping: 0.0
- name: rz
  limits: [-1.0471975511965976, 1.0471975511965976]
  home: 0.0
  damping: 0.0
commanded: [x, y, z, rx, ry, rz]
tool:
  body: platform
  pose:
    position: [0.0, 0.0, 0.0]
    quaternion: [0.0, 0.0, 0.0, 1.0]
actuators:
- name: reel1
  limits: [-125.03364386583735, 98.57315388414165]
  max_speed: 50.0
  max_effort: 0.95
  kind: reel
  strand: cable1
  radius: 0.03
  build_up: 0.0
  compliance: 0.0
  motor:
    name: nema23
    source: 'Estimates, all: a 76 mm stepper on a 48 V driver with 16 microsteps.'
    stall_torque: 1.9
    rated_torque: 0.95
    no_load_speed: 100.0
    inertia: 4.8e-05
    dry_friction: 0.05
    viscous_friction: 0.0005
    load_friction: 0.0
    backlash: 0.0
    counts: 3200
    lag: 0.005
    stiffness: 95.0
    mass: 1.1
    bus: other
    case:
      size: [0.057, 0.057, 0.076]
      axis_from_end: 0.0285
      holes:
      - [-0.02357, 0.02357]
      - [0.02357, 0.02357]
      - [-0.02357, -0.02357]
      - [0.02357, -0.02357]
      screw: 0.005
      held_by: face
      boss: [0.0381, 0.0016]
      shaft: [0.00635, 0.021]
      radial_load: 75.0
      screw_depth: 0.009
      recess: 0.0
      tapping: false
      checked: the NEMA 23 of NopSCADlib
  ratio: 1.0
- name: reel2
  limits: [-130.84066408280734, 92.76613366717164]
  max_speed: 50.0
  max_effort: 0.95
  kind: reel
  strand: cable2
  radius: 0.03
  build_up: 0.0
  compliance: 0.0
  motor:
    name: nema23
    source: 'Estimates, all: a 76 mm stepper on a 48 V driver with 16 microsteps.'
    stall_torque: 1.9
    rated_torque: 0.95
    no_load_speed: 100.0
    inertia: 4.8e-05
    dry_friction: 0.05
    viscous_friction: 0.0005
    load_friction: 0.0
    backlash: 0.0
    counts: 3200
    lag: 0.005
    stiffness: 95.0
    mass: 1.1
    bus: other
    case:
      size: [0.057, 0.057, 0.076]
      axis_from_end: 0.0285
      holes:
      - [-0.02357, 0.02357]
      - [0.02357, 0.02357]
      - [-0.02357, -0.02357]
      - [0.02357, -0.02357]
      screw: 0.005
      held_by: face
      boss: [0.0381, 0.0016]
      shaft: [0.00635, 0.021]
      radial_load: 75.0
      screw_depth: 0.009
      recess: 0.0
      tapping: false
      checked: the NEMA 23 of NopSCADlib
  ratio: 1.0
- name: reel3
  limits: [-127.08391617951058, 96.5228815704684]
  max_speed: 50.0
  max_effort: 0.95
  kind: reel
  strand: cable3
  radius: 0.03
  build_up: 0.0
  compliance: 0.0
  motor:
    name: nema23
    source: 'Estimates, all: a 76 mm stepper on a 48 V driver with 16 microsteps.'
    stall_torque: 1.9
    rated_torque: 0.95
    no_load_speed: 100.0
    inertia: 4.8e-05
    dry_friction: 0.05
    viscous_friction: 0.0005
    load_friction: 0.0
    backlash: 0.0
    counts: 3200
    lag: 0.005
    stiffness: 95.0
    mass: 1.1
    bus: other
    case:
      size: [0.057, 0.057, 0.076]
      axis_from_end: 0.0285
      holes:
      - [-0.02357, 0.02357]
      - [0.02357, 0.02357]
      - [-0.02357, -0.02357]
      - [0.02357, -0.02357]
      screw: 0.005
      held_by: face
      boss: [0.0381, 0.0016]
      shaft: [0.00635, 0.021]
      radial_load: 75.0
      screw_depth: 0.009
      recess: 0.0
      tapping: false
      checked: the NEMA 23 of NopSCADlib
  ratio: 1.0
- name: reel4
  limits: [-129.41432341034704, 94.19247433963196]
  max_speed: 50.0
  max_effort: 0.95
  kind: reel
  strand: cable4
  radius: 0.03
  build_up: 0.0
  compliance: 0.0
  motor:
    name: nema23
    source: 'Estimates, all: a 76 mm stepper on a 48 V driver with 16 microsteps.'
    stall_torque: 1.9
    rated_torque: 0.95
    no_load_speed: 100.0
    inertia: 4.8e-05
    dry_friction: 0.05
    viscous_friction: 0.0005
    load_friction: 0.0
    backlash: 0.0
    counts: 3200
    lag: 0.005
    stiffness: 95.0
    mass: 1.1
    bus: other
    case:
      size: [0.057, 0.057, 0.076]
      axis_from_end: 0.0285
      holes:
      - [-0.02357, 0.02357]
      - [0.02357, 0.02357]
      - [-0.02357, -0.02357]
      - [0.02357, -0.02357]
      screw: 0.005
      held_by: face
      boss: [0.0381, 0.0016]
      shaft: [0.00635, 0.021]
      radial_load: 75.0
      screw_depth: 0.009
      recess: 0.0
      tapping: false
      checked: the NEMA 23 of NopSCADlib
  ratio: 1.0
- name: reel5
  limits: [-125.03364386583735, 98.57315388414165]
  max_speed: 50.0
  max_effort: 0.95
  kind: reel
  strand: cable5
  radius: 0.03
  build_up: 0.0
  compliance: 0.0
  motor:
    name: nema23
    source: 'Estimates, all: a 76 mm stepper on a 48 V driver with 16 microsteps.'
    stall_torque: 1.9
    rated_torque: 0.95
    no_load_speed: 100.0
    inertia: 4.8e-05
    dry_friction: 0.05
    viscous_friction: 0.0005
    load_friction: 0.0
    backlash: 0.0
    counts: 3200
    lag: 0.005
    stiffness: 95.0
    mass: 1.1
    bus: other
    case:
      size: [0.057, 0.057, 0.076]
      axis_from_end: 0.0285
      holes:
      - [-0.02357, 0.02357]
      - [0.02357, 0.02357]
      - [-0.02357, -0.02357]
      - [0.02357, -0.02357]
      screw: 0.005
      held_by: face
      boss: [0.0381, 0.0016]
      shaft: [0.00635, 0.021]
      radial_load: 75.0
      screw_depth: 0.009
      recess: 0.0
      tapping: false
      checked: the NEMA 23 of NopSCADlib
  ratio: 1.0
- name: reel6
  limits: [-130.84066408280734, 92.76613366717164]
  max_speed: 50.0
  max_effort: 0.95
  kind: reel
  strand: cable6
  radius: 0.03
  build_up: 0.0
  compliance: 0.0
  motor:
    name: nema23
    source: 'Estimates, all: a 76 mm stepper on a 48 V driver with 16 microsteps.'
    stall_torque: 1.9
    rated_torque: 0.95
    no_load_speed: 100.0
    inertia: 4.8e-05
    dry_friction: 0.05
    viscous_friction: 0.0005
    load_friction: 0.0
    backlash: 0.0
    counts: 3200
    lag: 0.005
    stiffness: 95.0
    mass: 1.1
    bus: other
    case:
      size: [0.057, 0.057, 0.076]
      axis_from_end: 0.0285
      holes:
      - [-0.02357, 0.02357]
      - [0.02357, 0.02357]
      - [-0.02357, -0.02357]
      - [0.02357, -0.02357]
      screw: 0.005
      held_by: face
      boss: [0.0381, 0.0016]
      shaft: [0.00635, 0.021]
      radial_load: 75.0
      screw_depth: 0.009
      recess: 0.0
      tapping: false
      checked: the NEMA 23 of NopSCADlib
  ratio: 1.0
- name: reel7
  limits: [-127.08391617951058, 96.5228815704684]
  max_speed: 50.0
  max_effort: 0.95
  kind: reel
  strand: cable7
  radius: 0.03
  build_up: 0.0
  compliance: 0.0
  motor:
    name: nema23
    source: 'Estimates, all: a 76 mm stepper on a 48 V driver with 16 microsteps.'
    stall_torque: 1.9
    rated_torque: 0.95
    no_load_speed: 100.0
    inertia: 4.8e-05
    dry_friction: 0.05
    viscous_friction: 0.0005
    load_friction: 0.0
    backlash: 0.0
    counts: 3200
    lag: 0.005
    stiffness: 95.0
    mass: 1.1
    bus: other
    case:
      size: [0.057, 0.057, 0.076]
      axis_from_end: 0.0285
      holes:
      - [-0.02357, 0.02357]
      - [0.02357, 0.02357]
      - [-0.02357, -0.02357]
      - [0.02357, -0.02357]
      screw: 0.005
      held_by: face
      boss: [0.0381, 0.0016]
      shaft: [0.00635, 0.021]
      radial_load: 75.0
      screw_depth: 0.009
      recess: 0.0
      tapping: false
      checked: the NEMA 23 of NopSCADlib
  ratio: 1.0
- name: reel8
  limits: [-129.41432341034704, 94.19247433963196]
  max_speed: 50.0
  max_effort: 0.95
  kind: reel
  strand: cable8
  radius: 0.03
  build_up: 0.0
  compliance: 0.0
  motor:
    name: nema23
    source: 'Estimates, all: a 76 mm stepper on a 48 V driver with 16 microsteps.'
    stall_torque: 1.9
    rated_torque: 0.95
    no_load_speed: 100.0
    inertia: 4.8e-05
    dry_friction: 0.05
    viscous_friction: 0.0005
    load_friction: 0.0
    backlash: 0.0
    counts: 3200
    lag: 0.005
    stiffness: 95.0
    mass: 1.1
    bus: other
    case:
      size: [0.057, 0.057, 0.076]
      axis_from_end: 0.0285
      holes:
      - [-0.02357, 0.02357]
      - [0.02357, 0.02357]
      - [-0.02357, -0.02357]
      - [0.02357, -0.02357]
      screw: 0.005
      held_by: face
      boss: [0.0381, 0.0016]
      shaft: [0.00635, 0.021]
      radial_load: 75.0
      screw_depth: 0.009
      recess: 0.0
      tapping: false
      checked: the NEMA 23 of NopSCADlib
  ratio: 1.0
strands:
- name: cable1
  route:
  - kind: point
    body: base
    position: [-2.0, -1.4000000000000001, 2.5]
    friction: 0.0
    loss: 0.0
  - kind: point
    body: platform
    position: [0.15, -0.15, -0.1]
    friction: 0.0
    loss: 0.0
  terms: []
  law: {kind: linear, stiffness: 589.5396982683216, preload: 0.0}
  rest_length: 2.9370681360828774
  tension: [2.0, 31.6666]
  damping: 0.5895396982683215
  compliance: 0.0
  density: 0.0
  reserve: 9.2083
- name: cable2
  route:
  - kind: point
    body: base
    position: [-1.9000000000000001, -1.5, 2.5]
    friction: 0.0
    loss: 0.0
  - kind: point
    body: platform
    position: [-0.15, 0.15, 0.1]
    friction: 0.0
    loss: 0.0
  terms: []
  law: {kind: linear, stiffness: 590.1458020164637, preload: 0.0}
  rest_length: 2.763452741570899
  tension: [2.0, 31.6666]
  damping: 0.5901458020164637
  compliance: 0.0
  density: 0.0
  reserve: 9.1797
- name: cable3
  route:
  - kind: point
    body: base
    position: [-2.0, 1.4000000000000001, 2.5]
    friction: 0.0
    loss: 0.0
  - kind: point
    body: platform
    position: [-0.15, -0.15, -0.1]
    friction: 0.0
    loss: 0.0
  terms: []
  law: {kind: linear, stiffness: 589.7535517975349, preload: 0.0}
  rest_length: 2.875247958866611
  tension: [2.0, 31.6666]
  damping: 0.5897535517975349
  compliance: 0.0
  density: 0.0
  reserve: 9.5525
- name: cable4
  route:
  - kind: point
    body: base
    position: [-1.9000000000000001, 1.5, 2.5]
    friction: 0.0
    loss: 0.0
  - kind: point
    body: platform
    position: [0.15, 0.15, 0.1]
    friction: 0.0
    loss: 0.0
  terms: []
  law: {kind: linear, stiffness: 589.9968132552581, preload: 0.0}
  rest_length: 2.8064568651318744
  tension: [2.0, 31.6666]
  damping: 0.5899968132552581
  compliance: 0.0
  density: 0.0
  reserve: 8.746
- name: cable5
  route:
  - kind: point
    body: base
    position: [2.0, 1.4000000000000001, 2.5]
    friction: 0.0
    loss: 0.0
  - kind: point
    body: platform
    position: [-0.15, 0.15, -0.1]
    friction: 0.0
    loss: 0.0
  terms: []
  law: {kind: linear, stiffness: 589.5396982683216, preload: 0.0}
  rest_length: 2.9370681360828774
  tension: [2.0, 31.6666]
  damping: 0.5895396982683215
  compliance: 0.0
  density: 0.0
  reserve: 8.9307
- name: cable6
  route:
  - kind: point
    body: base
    position: [1.9000000000000001, 1.5, 2.5]
    friction: 0.0
    loss: 0.0
  - kind: point
    body: platform
    position: [0.15, -0.15, 0.1]
    friction: 0.0
    loss: 0.0
  terms: []
  law: {kind: linear, stiffness: 590.1458020164637, preload: 0.0}
  rest_length: 2.763452741570899
  tension: [2.0, 31.6666]
  damping: 0.5901458020164637
  compliance: 0.0
  density: 0.0
  reserve: 9.1803
- name: cable7
  route:
  - kind: point
    body: base
    position: [2.0, -1.4000000000000001, 2.5]
    friction: 0.0
    loss: 0.0
  - kind: point
    body: platform
    position: [0.15, 0.15, -0.1]
    friction: 0.0
    loss: 0.0
  terms: []
  law: {kind: linear, stiffness: 589.7535517975349, preload: 0.0}
  rest_length: 2.875247958866611
  tension: [2.0, 31.6666]
  damping: 0.5897535517975349
  compliance: 0.0
  density: 0.0
  reserve: 9.6688
- name: cable8
  route:
  - kind: point
    body: base
    position: [1.9000000000000001, -1.5, 2.5]
    friction: 0.0
    loss: 0.0
  - kind: point
    body: platform
    position: [-0.15, -0.15, 0.1]
    friction: 0.0
    loss: 0.0
  terms: []
  law: {kind: linear, stiffness: 589.9968132552581, preload: 0.0}
  rest_length: 2.8064568651318744
  tension: [2.0, 31.6666]
  damping: 0.5899968132552581
  compliance: 0.0
  density: 0.0
  reserve: 9.1516
closures: []
base:
- kind: sphere
  file: ''
  size: [0.06211299937499416, 0.06211299937499416, 0.06211299937499416]
  pose:
    position: [-2.0, -1.4000000000000001, 2.5]
    quaternion: [0.0, 0.0, 0.0, 1.0]
  colour: [0.25, 0.26, 0.3, 1.0]
- kind: sphere
  file: ''
  size: [0.06211299937499416, 0.06211299937499416, 0.06211299937499416]
  pose:
    position: [-1.9000000000000001, -1.5, 2.5]
    quaternion: [0.0, 0.0, 0.0, 1.0]
  colour: [0.25, 0.26, 0.3, 1.0]
- kind: sphere
  file: ''
  size: [0.06211299937499416, 0.06211299937499416, 0.06211299937499416]
  pose:
    position: [-2.0, 1.4000000000000001, 2.5]
    quaternion: [0.0, 0.0, 0.0, 1.0]
  colour: [0.25, 0.26, 0.3, 1.0]
- kind: sphere
  file: ''
  size: [0.06211299937499416, 0.06211299937499416, 0.06211299937499416]
  pose:
    position: [-1.9000000000000001, 1.5, 2.5]
    quaternion: [0.0, 0.0, 0.0, 1.0]
  colour: [0.25, 0.26, 0.3, 1.0]
- kind: sphere
  file: ''
  size: [0.06211299937499416, 0.06211299937499416, 0.06211299937499416]
  pose:
    position: [2.0, 1.4000000000000001, 2.5]
    quaternion: [0.0, 0.0, 0.0, 1.0]
  colour: [0.25, 0.26, 0.3, 1.0]
- kind: sphere
  file: ''
  size: [0.06211299937499416, 0.06211299937499416, 0.06211299937499416]
  pose:
    position: [1.9000000000000001, 1.5, 2.5]
    quaternion: [0.0, 0.0, 0.0, 1.0]
  colour: [0.25, 0.26, 0.3, 1.0]
- kind: sphere
  file: ''
  size: [0.06211299937499416, 0.06211299937499416, 0.06211299937499416]
  pose:
    position: [2.0, -1.4000000000000001, 2.5]
    quaternion: [0.0, 0.0, 0.0, 1.0]
  colour: [0.25, 0.26, 0.3, 1.0]
- kind: sphere
  file: ''
  size: [0.06211299937499416, 0.06211299937499416, 0.06211299937499416]
  pose:
    position: [1.9000000000000001, -1.5, 2.5]
    quaternion: [0.0, 0.0, 0.0, 1.0]
  colour: [0.25, 0.26, 0.3, 1.0]
- kind: cylinder
  file: ''
  size: [0.018633899812498248, 0.018633899812498248, 2.5]
  pose:
    position: [-2.0, -1.5, 1.25]
    quaternion: [-0.0, 0.0, 0.0, 1.0]
  colour: [0.72, 0.73, 0.76, 1.0]
- kind: cylinder
  file: ''
  size: [0.018633899812498248, 0.018633899812498248, 3.0]
  pose:
    position: [-2.0, 0.0, 0.0]
    quaternion: [-0.7071067811865475, 0.0, 0.0, 0.7071067811865475]
  colour: [0.72, 0.73, 0.76, 1.0]
- kind: cylinder
  file: ''
  size: [0.018633899812498248, 0.018633899812498248, 4.0]
  pose:
    position: [0.0, -1.5, 0.0]
    quaternion: [-0.0, 0.7071067811865475, 0.0, 0.7071067811865475]
  colour: [0.72, 0.73, 0.76, 1.0]
- kind: cylinder
  file: ''
  size: [0.018633899812498248, 0.018633899812498248, 3.0]
  pose:
    position: [-2.0, 0.0, 2.5]
    quaternion: [-0.7071067811865475, 0.0, 0.0, 0.7071067811865475]
  colour: [0.72, 0.73, 0.76, 1.0]
- kind: cylinder
  file: ''
  size: [0.018633899812498248, 0.018633899812498248, 4.0]
  pose:
    position: [0.0, -1.5, 2.5]
    quaternion: [-0.0, 0.7071067811865475, 0.0, 0.7071067811865475]
  colour: [0.72, 0.73, 0.76, 1.0]
- kind: cylinder
  file: ''
  size: [0.018633899812498248, 0.018633899812498248, 2.5]
  pose:
    position: [-2.0, 1.5, 1.25]
    quaternion: [-0.0, 0.0, 0.0, 1.0]
  colour: [0.72, 0.73, 0.76, 1.0]
- kind: cylinder
  file: ''
  size: [0.018633899812498248, 0.018633899812498248, 4.0]
  pose:
    position: [0.0, 1.5, 0.0]
    quaternion: [-0.0, 0.7071067811865475, 0.0, 0.7071067811865475]
  colour: [0.72, 0.73, 0.76, 1.0]
- kind: cylinder
  file: ''
  size: [0.018633899812498248, 0.018633899812498248, 4.0]
  pose:
    position: [0.0, 1.5, 2.5]
    quaternion: [-0.0, 0.7071067811865475, 0.0, 0.7071067811865475]
  colour: [0.72, 0.73, 0.76, 1.0]
- kind: cylinder
  file: ''
  size: [0.018633899812498248, 0.018633899812498248, 2.5]
  pose:
    position: [2.0, -1.5, 1.25]
    quaternion: [-0.0, 0.0, 0.0, 1.0]
  colour: [0.72, 0.73, 0.76, 1.0]
- kind: cylinder
  file: ''
  size: [0.018633899812498248, 0.018633899812498248, 3.0]
  pose:
    position: [2.0, 0.0, 0.0]
    quaternion: [-0.7071067811865475, 0.0, 0.0, 0.7071067811865475]
  colour: [0.72, 0.73, 0.76, 1.0]
- kind: cylinder
  file: ''
  size: [0.018633899812498248, 0.018633899812498248, 3.0]
  pose:
    position: [2.0, 0.0, 2.5]
    quaternion: [-0.7071067811865475, 0.0, 0.0, 0.7071067811865475]
  colour: [0.72, 0.73, 0.76, 1.0]
- kind: cylinder
  file: ''
  size: [0.018633899812498248, 0.018633899812498248, 2.5]
  pose:
    position: [2.0, 1.5, 1.25]
    quaternion: [-0.0, 0.0, 0.0, 1.0]
  colour: [0.72, 0.73, 0.76, 1.0]
bodies:
- name: platform
  joint:
    parent: base
    origin:
      position: [0.0, 0.0, 0.0]
      quaternion: [0.0, 0.0, 0.0, 1.0]
    coordinates: [x, y, z, rx, ry, rz]
    kind: serial
    axis: [0.0, 0.0, 1.0]
    moves: [x, y, z, rx, ry, rz]
  mass: 5.0
  centre: [0.0, 0.0, 0.0]
  inertia: [0.05416666666666667, 0.05416666666666667, 0.075, 0.0, 0.0, 0.0]
  shapes:
  - kind: box
    file: ''
    size: [0.18, 0.18, 0.12]
    pose:
      position: [0.0, 0.0, 0.0]
      quaternion: [0.0, 0.0, 0.0, 1.0]
    colour: [0.95, 0.55, 0.1, 1.0]
  - kind: cylinder
    file: ''
    size: [0.024999999999999998, 0.024999999999999998, 0.2345207879911715]
    pose:
      position: [0.075, -0.075, -0.05]
      quaternion: [-0.3786814516479448, -0.3786814516479448, 0.0, 0.8445121173527415]
    colour: [0.95, 0.55, 0.1, 1.0]
  - kind: cylinder
    file: ''
    size: [0.024999999999999998, 0.024999999999999998, 0.2345207879911715]
    pose:
      position: [-0.075, 0.075, 0.05]
      quaternion: [-0.3786814516479448, -0.3786814516479448, 0.0, 0.8445121173527415]
    colour: [0.95, 0.55, 0.1, 1.0]
  - kind: cylinder
    file: ''
    size: [0.024999999999999998, 0.024999999999999998, 0.2345207879911715]
    pose:
      position: [-0.075, -0.075, -0.05]
      quaternion: [-0.3786814516479448, 0.3786814516479448, 0.0, 0.8445121173527415]
    colour: [0.95, 0.55, 0.1, 1.0]
  - kind: cylinder
    file: ''
    size: [0.024999999999999998, 0.024999999999999998, 0.2345207879911715]
    pose:
      position: [0.075, 0.075, 0.05]
      quaternion: [-0.3786814516479448, 0.3786814516479448, 0.0, 0.8445121173527415]
    colour: [0.95, 0.55, 0.1, 1.0]
  - kind: cylinder
    file: ''
    size: [0.024999999999999998, 0.024999999999999998, 0.2345207879911715]
    pose:
      position: [-0.075, 0.075, -0.05]
      quaternion: [0.3786814516479448, 0.3786814516479448, 0.0, 0.8445121173527415]
    colour: [0.95, 0.55, 0.1, 1.0]
  - kind: cylinder
    file: ''
    size: [0.024999999999999998, 0.024999999999999998, 0.2345207879911715]
    pose:
      position: [0.075, -0.075, 0.05]
      quaternion: [0.3786814516479448, 0.3786814516479448, 0.0, 0.8445121173527415]
    colour: [0.95, 0.55, 0.1, 1.0]
  - kind: cylinder
    file: ''
    size: [0.024999999999999998, 0.024999999999999998, 0.2345207879911715]
    pose:
      position: [0.075, 0.075, -0.05]
      quaternion: [0.3786814516479448, -0.3786814516479448, 0.0, 0.8445121173527415]
    colour: [0.95, 0.55, 0.1, 1.0]
  - kind: cylinder
    file: ''
    size: [0.024999999999999998, 0.024999999999999998, 0.2345207879911715]
    pose:
      position: [-0.075, -0.075, 0.05]
      quaternion: [0.3786814516479448, -0.3786814516479448, 0.0, 0.8445121173527415]
    colour: [0.95, 0.55, 0.1, 1.0]
path: []
