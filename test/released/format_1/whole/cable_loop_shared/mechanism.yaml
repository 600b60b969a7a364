# An ECP mechanism. SI units; quaternions are x, y, z, w.
format: 1
name: cable_loop_shared
kind: cable_loop
gravity: [0.0, 0.0, -9.81]
coordinates:
- name: x
  limits: [-0.4, 0.4]
  home: 0.0
  damping: 0.0
- name: y
  limits: [-0.4, 0.4]
  home: 0.0
  damping: 0.0
- name: drive1
  limits: [-0.5856854249492381, 0.5856854249492381]
  home: 0.0
  damping: 0.0
- name: carriage1
  limits: [-0.020000000000000004, 0.13715728752538098]
  home: 0.0
  damping: 0.0
- name: drive2
  limits: [-0.5856854249492381, 0.5856854249492381]
  home: 0.0
  damping: 0.0
- name: carriage2
  limits: [-0.020000000000000004, 0.13715728752538098]
  home: 0.0
  damping: 0.0
commanded: [x, y]
tool:
  body: effector
  pose:
    position: [0.0, 0.0, 0.0]
    quaternion: [0.0, 0.0, 0.0, 1.0]
actuators:
- name: drive1
  limits: [-0.5856854249492381, 0.5856854249492381]
  max_speed: 3.0
  max_effort: 100.0
  kind: drive
  coordinate: drive1
- name: drive2
  limits: [-0.5856854249492381, 0.5856854249492381]
  max_speed: 3.0
  max_effort: 100.0
  kind: drive
  coordinate: drive2
strands:
- name: cable_a1
  route:
  - kind: point
    body: base
    position: [0.4, -0.4, 0.0]
  - kind: point
    body: effector
    position: [0.0, 0.0, 0.0]
  terms:
  - {kind: travel, coordinate: drive1, factor: 1.0}
  - {kind: travel, coordinate: carriage1, factor: -2.0}
  law: {kind: linear, stiffness: 16787.384047296706, preload: 6.4666048586811815}
  rest_length: 0.5656854249492381
  tension: [1.0, 80.0]
  damping: 16.787384047296705
- name: cable_a2
  route:
  - kind: point
    body: base
    position: [-0.4, -0.4, 0.0]
  - kind: point
    body: effector
    position: [0.0, 0.0, 0.0]
  terms:
  - {kind: travel, coordinate: drive2, factor: 1.0}
  - {kind: travel, coordinate: carriage2, factor: -2.0}
  law: {kind: linear, stiffness: 15982.472343528381, preload: 6.466604858681182}
  rest_length: 0.5656854249492381
  tension: [1.0, 80.0]
  damping: 15.982472343528382
- name: cable_b1
  route:
  - kind: point
    body: base
    position: [-0.4, 0.4, 0.0]
  - kind: point
    body: effector
    position: [0.0, 0.0, 0.0]
  terms:
  - {kind: travel, coordinate: drive1, factor: -1.0}
  - {kind: travel, coordinate: carriage1, factor: -2.0}
  law: {kind: linear, stiffness: 16787.384047296706, preload: 6.466604858681181}
  rest_length: 0.5656854249492381
  tension: [1.0, 80.0]
  damping: 16.787384047296705
- name: cable_b2
  route:
  - kind: point
    body: base
    position: [0.4, 0.4, 0.0]
  - kind: point
    body: effector
    position: [0.0, 0.0, 0.0]
  terms:
  - {kind: travel, coordinate: drive2, factor: -1.0}
  - {kind: travel, coordinate: carriage2, factor: -2.0}
  law: {kind: linear, stiffness: 15982.472343528381, preload: 6.466604858681181}
  rest_length: 0.5656854249492381
  tension: [1.0, 80.0]
  damping: 15.982472343528382
- name: spring1
  route: []
  terms:
  - {kind: travel, coordinate: carriage1, factor: 1.0}
  law: {kind: linear, stiffness: 20.0, preload: 25.866419434724722}
  rest_length: 0.0
  tension: [0.0, 400.0]
  damping: 0.0
- name: spring2
  route: []
  terms:
  - {kind: travel, coordinate: carriage2, factor: 1.0}
  law: {kind: linear, stiffness: 20.0, preload: 25.866419434724722}
  rest_length: 0.0
  tension: [0.0, 400.0]
  damping: 0.0
closures: []
base:
- kind: cylinder
  file: ''
  size: [0.010000000000000002, 0.010000000000000002, 0.8]
  pose:
    position: [0.0, -0.4, -0.020000000000000004]
    quaternion: [-0.0, -0.7071067811865475, 0.0, 0.7071067811865475]
  colour: [0.72, 0.73, 0.76, 1.0]
- kind: cylinder
  file: ''
  size: [0.010000000000000002, 0.010000000000000002, 0.8]
  pose:
    position: [0.4, 0.0, -0.020000000000000004]
    quaternion: [-0.7071067811865475, 0.0, 0.0, 0.7071067811865475]
  colour: [0.72, 0.73, 0.76, 1.0]
- kind: cylinder
  file: ''
  size: [0.010000000000000002, 0.010000000000000002, 0.8]
  pose:
    position: [-0.4, 0.0, -0.020000000000000004]
    quaternion: [-0.7071067811865475, 0.0, 0.0, 0.7071067811865475]
  colour: [0.72, 0.73, 0.76, 1.0]
- kind: cylinder
  file: ''
  size: [0.010000000000000002, 0.010000000000000002, 0.8]
  pose:
    position: [0.0, 0.4, -0.020000000000000004]
    quaternion: [-0.0, 0.7071067811865475, 0.0, 0.7071067811865475]
  colour: [0.72, 0.73, 0.76, 1.0]
- kind: cylinder
  file: ''
  size: [0.0024000000000000002, 0.0024000000000000002, 0.06]
  pose:
    position: [0.4, -0.4, -0.03]
    quaternion: [0.0, -0.0, 0.0, 1.0]
  colour: [0.25, 0.26, 0.3, 1.0]
- kind: cylinder
  file: ''
  size: [0.0024000000000000002, 0.0024000000000000002, 1.1313708498984762]
  pose:
    position: [0.0, 0.0, -0.06]
    quaternion: [-0.5, -0.5, 0.0, 0.7071067811865476]
  colour: [0.25, 0.26, 0.3, 1.0]
- kind: cylinder
  file: ''
  size: [0.0024000000000000002, 0.0024000000000000002, 0.06]
  pose:
    position: [-0.4, 0.4, -0.03]
    quaternion: [-0.0, 0.0, 0.0, 1.0]
  colour: [0.25, 0.26, 0.3, 1.0]
- kind: cylinder
  file: ''
  size: [0.008, 0.008, 1.171370849898476]
  pose:
    position: [0.0, 0.0, -0.06]
    quaternion: [-0.5, -0.5, 0.0, 0.7071067811865475]
  colour: [0.72, 0.73, 0.76, 1.0]
- kind: cylinder
  file: ''
  size: [0.008, 0.008, 0.15715728752538097]
  pose:
    position: [-0.08384776310850234, -0.0010050506338833524, -0.06]
    quaternion: [-0.49999999999999994, -0.5, 0.0, 0.7071067811865475]
  colour: [0.72, 0.73, 0.76, 1.0]
- kind: cylinder
  file: ''
  size: [0.0032, 0.0032, 0.024413111231467412]
  pose:
    position: [0.05868986283848347, -0.1534421715174808, -0.06]
    quaternion: [-0.12288478807785641, -0.6963471324411843, 0.0, 0.7071067811865475]
  colour: [0.25, 0.26, 0.3, 1.0]
- kind: cylinder
  file: ''
  size: [0.0032, 0.0032, 0.034409301068170514]
  pose:
    position: [0.049497474683058346, -0.13435028842544403, -0.06]
    quaternion: [-0.6974858324629157, 0.1162476387438193, 0.0, 0.7071067811865476]
  colour: [0.25, 0.26, 0.3, 1.0]
- kind: cylinder
  file: ''
  size: [0.0032, 0.0032, 0.034409301068170514]
  pose:
    position: [0.0353553390593274, -0.12020815280171307, -0.06]
    quaternion: [0.11624763874381969, -0.6974858324629156, 0.0, 0.7071067811865475]
  colour: [0.25, 0.26, 0.3, 1.0]
- kind: cylinder
  file: ''
  size: [0.0032, 0.0032, 0.034409301068170514]
  pose:
    position: [0.021213203435596444, -0.10606601717798214, -0.06]
    quaternion: [-0.6974858324629157, 0.1162476387438193, 0.0, 0.7071067811865476]
  colour: [0.25, 0.26, 0.3, 1.0]
- kind: cylinder
  file: ''
  size: [0.0032, 0.0032, 0.03440930106817051]
  pose:
    position: [0.007071067811865491, -0.09192388155425119, -0.06]
    quaternion: [0.11624763874381913, -0.6974858324629157, 0.0, 0.7071067811865475]
  colour: [0.25, 0.26, 0.3, 1.0]
- kind: cylinder
  file: ''
  size: [0.0032, 0.0032, 0.034409301068170514]
  pose:
    position: [-0.007071067811865464, -0.07778174593052023, -0.06]
    quaternion: [-0.6974858324629157, 0.11624763874381921, 0.0, 0.7071067811865476]
  colour: [0.25, 0.26, 0.3, 1.0]
- kind: cylinder
  file: ''
  size: [0.0032, 0.0032, 0.024413111231467412]
  pose:
    position: [-0.016263455967290584, -0.05868986283848344, -0.06]
    quaternion: [-0.12288478807785601, -0.6963471324411844, 0.0, 0.7071067811865476]
  colour: [0.25, 0.26, 0.3, 1.0]
- kind: cylinder
  file: ''
  size: [0.028000000000000004, 0.028000000000000004, 0.012]
  pose:
    position: [0.4, -0.4, 0.0]
    quaternion: [0.0, 0.0, 0.0, 1.0]
  colour: [0.25, 0.26, 0.3, 1.0]
- kind: cylinder
  file: ''
  size: [0.028000000000000004, 0.028000000000000004, 0.012]
  pose:
    position: [-0.4, 0.4, 0.0]
    quaternion: [0.0, 0.0, 0.0, 1.0]
  colour: [0.25, 0.26, 0.3, 1.0]
- kind: cylinder
  file: ''
  size: [0.0024000000000000002, 0.0024000000000000002, 0.12]
  pose:
    position: [-0.4, -0.4, -0.06]
    quaternion: [0.0, -0.0, 0.0, 1.0]
  colour: [0.25, 0.26, 0.3, 1.0]
- kind: cylinder
  file: ''
  size: [0.0024000000000000002, 0.0024000000000000002, 1.1313708498984762]
  pose:
    position: [0.0, 0.0, -0.12]
    quaternion: [-0.5, 0.5, 0.0, 0.7071067811865476]
  colour: [0.25, 0.26, 0.3, 1.0]
- kind: cylinder
  file: ''
  size: [0.0024000000000000002, 0.0024000000000000002, 0.12]
  pose:
    position: [0.4, 0.4, -0.06]
    quaternion: [-0.0, 0.0, 0.0, 1.0]
  colour: [0.25, 0.26, 0.3, 1.0]
- kind: cylinder
  file: ''
  size: [0.008, 0.008, 1.171370849898476]
  pose:
    position: [0.0, 0.0, -0.12]
    quaternion: [-0.5, 0.5, 0.0, 0.7071067811865475]
  colour: [0.72, 0.73, 0.76, 1.0]
- kind: cylinder
  file: ''
  size: [0.008, 0.008, 0.15715728752538097]
  pose:
    position: [-0.0010050506338833524, 0.08384776310850234, -0.12]
    quaternion: [-0.5, 0.49999999999999994, 0.0, 0.7071067811865475]
  colour: [0.72, 0.73, 0.76, 1.0]
- kind: cylinder
  file: ''
  size: [0.0032, 0.0032, 0.024413111231467412]
  pose:
    position: [-0.1534421715174808, -0.05868986283848347, -0.12]
    quaternion: [-0.6963471324411843, 0.12288478807785641, 0.0, 0.7071067811865475]
  colour: [0.25, 0.26, 0.3, 1.0]
- kind: cylinder
  file: ''
  size: [0.0032, 0.0032, 0.03440930106817051]
  pose:
    position: [-0.13435028842544403, -0.049497474683058346, -0.12]
    quaternion: [0.1162476387438193, 0.6974858324629157, 0.0, 0.7071067811865475]
  colour: [0.25, 0.26, 0.3, 1.0]
- kind: cylinder
  file: ''
  size: [0.0032, 0.0032, 0.034409301068170514]
  pose:
    position: [-0.12020815280171307, -0.0353553390593274, -0.12]
    quaternion: [-0.6974858324629156, -0.11624763874381969, 0.0, 0.7071067811865475]
  colour: [0.25, 0.26, 0.3, 1.0]
- kind: cylinder
  file: ''
  size: [0.0032, 0.0032, 0.03440930106817051]
  pose:
    position: [-0.10606601717798214, -0.021213203435596444, -0.12]
    quaternion: [0.1162476387438193, 0.6974858324629157, 0.0, 0.7071067811865475]
  colour: [0.25, 0.26, 0.3, 1.0]
- kind: cylinder
  file: ''
  size: [0.0032, 0.0032, 0.03440930106817051]
  pose:
    position: [-0.09192388155425119, -0.007071067811865491, -0.12]
    quaternion: [-0.6974858324629157, -0.11624763874381913, 0.0, 0.7071067811865475]
  colour: [0.25, 0.26, 0.3, 1.0]
- kind: cylinder
  file: ''
  size: [0.0032, 0.0032, 0.03440930106817051]
  pose:
    position: [-0.07778174593052023, 0.007071067811865464, -0.12]
    quaternion: [0.11624763874381921, 0.6974858324629157, 0.0, 0.7071067811865475]
  colour: [0.25, 0.26, 0.3, 1.0]
- kind: cylinder
  file: ''
  size: [0.0032, 0.0032, 0.024413111231467412]
  pose:
    position: [-0.05868986283848344, 0.016263455967290584, -0.12]
    quaternion: [-0.6963471324411844, 0.12288478807785601, 0.0, 0.7071067811865476]
  colour: [0.25, 0.26, 0.3, 1.0]
- kind: cylinder
  file: ''
  size: [0.028000000000000004, 0.028000000000000004, 0.012]
  pose:
    position: [-0.4, -0.4, 0.0]
    quaternion: [0.0, 0.0, 0.0, 1.0]
  colour: [0.25, 0.26, 0.3, 1.0]
- kind: cylinder
  file: ''
  size: [0.028000000000000004, 0.028000000000000004, 0.012]
  pose:
    position: [0.4, 0.4, 0.0]
    quaternion: [0.0, 0.0, 0.0, 1.0]
  colour: [0.25, 0.26, 0.3, 1.0]
bodies:
- name: effector
  joint:
    parent: base
    origin:
      position: [0.0, 0.0, 0.0]
      quaternion: [0.0, 0.0, 0.0, 1.0]
    coordinates: [x, y]
    kind: serial
    axis: [0.0, 0.0, 1.0]
    moves: [x, y]
  mass: 0.5
  centre: [0.0, 0.0, 0.0]
  inertia: [8.000000000000003e-05, 8.000000000000003e-05, 8.000000000000003e-05, 0.0, 0.0, 0.0]
  shapes:
  - kind: sphere
    file: ''
    size: [0.04000000000000001, 0.04000000000000001, 0.04000000000000001]
    pose:
      position: [0.0, 0.0, 0.0]
      quaternion: [0.0, 0.0, 0.0, 1.0]
    colour: [0.95, 0.55, 0.1, 1.0]
- name: drive1_block
  joint:
    parent: base
    origin:
      position: [0.0, 0.0, -0.06]
      quaternion: [0.0, 0.0, 0.0, 1.0]
    coordinates: [drive1]
    kind: prismatic
    axis: [-0.7071067811865475, 0.7071067811865475, 0.0]
    moves: []
  mass: 0.2
  centre: [0.0, 0.0, 0.0]
  inertia: [2.613333333333334e-05, 2.613333333333334e-05, 2.613333333333334e-05, 0.0, 0.0, 0.0]
  shapes:
  - kind: box
    file: ''
    size: [0.028000000000000004, 0.028000000000000004, 0.028000000000000004]
    pose:
      position: [0.0, 0.0, 0.0]
      quaternion: [0.0, 0.0, 0.0, 1.0]
    colour: [0.2, 0.45, 0.8, 1.0]
- name: carriage1_block
  joint:
    parent: base
    origin:
      position: [-0.04242640687119285, -0.04242640687119285, -0.06]
      quaternion: [0.0, 0.0, 0.0, 1.0]
    coordinates: [carriage1]
    kind: prismatic
    axis: [-0.7071067811865475, 0.7071067811865475, 0.0]
    moves: []
  mass: 0.02
  centre: [0.0, 0.0, 0.0]
  inertia: [2.6133333333333343e-06, 2.6133333333333343e-06, 2.6133333333333343e-06, 0.0, 0.0, 0.0]
  shapes:
  - kind: box
    file: ''
    size: [0.028000000000000004, 0.028000000000000004, 0.028000000000000004]
    pose:
      position: [0.0, 0.0, 0.0]
      quaternion: [0.0, 0.0, 0.0, 1.0]
    colour: [0.25, 0.65, 0.35, 1.0]
- name: drive2_block
  joint:
    parent: base
    origin:
      position: [0.0, 0.0, -0.12]
      quaternion: [0.0, 0.0, 0.0, 1.0]
    coordinates: [drive2]
    kind: prismatic
    axis: [0.7071067811865475, 0.7071067811865475, 0.0]
    moves: []
  mass: 0.2
  centre: [0.0, 0.0, 0.0]
  inertia: [2.613333333333334e-05, 2.613333333333334e-05, 2.613333333333334e-05, 0.0, 0.0, 0.0]
  shapes:
  - kind: box
    file: ''
    size: [0.028000000000000004, 0.028000000000000004, 0.028000000000000004]
    pose:
      position: [0.0, 0.0, 0.0]
      quaternion: [0.0, 0.0, 0.0, 1.0]
    colour: [0.2, 0.45, 0.8, 1.0]
- name: carriage2_block
  joint:
    parent: base
    origin:
      position: [-0.04242640687119285, 0.04242640687119285, -0.12]
      quaternion: [0.0, 0.0, 0.0, 1.0]
    coordinates: [carriage2]
    kind: prismatic
    axis: [0.7071067811865475, 0.7071067811865475, 0.0]
    moves: []
  mass: 0.02
  centre: [0.0, 0.0, 0.0]
  inertia: [2.6133333333333343e-06, 2.6133333333333343e-06, 2.6133333333333343e-06, 0.0, 0.0, 0.0]
  shapes:
  - kind: box
    file: ''
    size: [0.028000000000000004, 0.028000000000000004, 0.028000000000000004]
    pose:
      position: [0.0, 0.0, 0.0]
      quaternion: [0.0, 0.0, 0.0, 1.0]
    colour: [0.25, 0.65, 0.35, 1.0]
path: []
