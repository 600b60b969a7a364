# Liu's architecture A: three loops of fixed length, each driven by a pulley on a slider.
format: 1
kind: cable_loop
name: cable_loop_sliders
units: {length: mm}
architecture: slider_loops
effector_mass: 0.3         # kg; it rests at the origin and moves in the x-y plane
loops:                     # each runs effector, pulley, slider, pulley, effector
  - {pulleys: [[-300, -173.2], [300, -173.2]], guide: [0, -173.2], direction: [0, -1], length: 1650}
  - {pulleys: [[300, -173.2], [0, 346.4]], guide: [150, 86.6], direction: [0.866, 0.5], length: 1650}
  - {pulleys: [[0, 346.4], [-300, -173.2]], guide: [-150, 86.6], direction: [-0.866, 0.5], length: 1650}
cable:
  rigidity: 8000           # modulus times section, N; with no spring, stretch takes up errors
  tension: [5, 60]         # least and greatest, N
actuator: {mass: 0.2, max_speed: 2000, max_force: 100}    # kg, mm/s, N
circle: {radius: 70, duration: 4}                         # the default task
