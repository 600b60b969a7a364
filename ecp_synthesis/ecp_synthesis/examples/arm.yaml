# An arm with three freedoms: a variable stiffness waist, then two wire-driven rolling joints.
# Its dimensions are made up.
format: 1
kind: chain
name: arm
units: {length: mm, angle: deg}

stages:
  - name: waist
    design:                       # a spec in place; or an example's name, a spec file, a folder
      kind: vsa
      element: lever
      size: 50
      coefficient: 0.06
      cable: {diameter: 0.8, stiffness: 1500}
      link: {drum_radius: 20, length: 100, range: [-75, 75], damping: 0.5}
      geometry: {pulley_radius: 0.1192, start_radius: 0.4587, free_length: 1, start_angle: 82.3, spring_rate: 4.07}

  - name: shoulder
    position: [0, 0, 45]          # of its base, in the frame of the tool before it
    extra_mass: 0.08              # kg of reels
    home: {t: 0.5}
    design: &roller               # two cylinders of radius 40 that roll 57 degrees
      kind: rolling_pair
      path: {x: 80*sin(0.5*t - 0.25), y: 0, z: 80*cos(0.5*t - 0.25)}
      roll: 180/pi*t
      tilt: 90
      width: 60
      contact_force: 10
      wires:
        stiffness: 2              # N/mm
        reel_radius: 8
        tension: [0.5, 60]
        anchors:
          - {base: [45, 45, 5], link: [44.3, 45, 12.8]}
          - {base: [45, -45, 5], link: [44.3, -45, 12.8]}
          - {base: [-45, 45, 5], link: [-34.7, 45, -30.4]}
          - {base: [-45, -45, 5], link: [-34.7, -45, -30.4]}

  - name: elbow
    position: [10, 0, 60]
    rpy: [0, 30, 0]
    extra_mass: 0.08
    home: {t: 0.5}
    design: *roller

task:                             # the tool draws an ellipse while the waist stiffens and softens
  motion:
    duration: 6
    tool: [206 + 7*cos(pi*time/3), 20*sin(pi*time/3), 214 - 10*cos(pi*time/3)]
    stiffness: {waist_angle: 40 - 15*cos(pi*time/3)}
