# Liu's architecture E: an x-y stage with no springs, where each actuator moves one axis alone.
format: 1
kind: cable_loop
name: cable_loop_decoupled
units: {length: mm}
architecture: decoupled
half_size: [400, 300]      # to the edge sliders
effector_mass: 0.3         # kg
stage:
  drive_preload: 30        # N; a load of twice this slackens a drive loop
  assist_preload: 15       # N; a load of four times this slackens an assist loop
  slider_mass: 0.05        # kg
  connector_mass: 0.02     # kg
cable:
  rigidity: 20000          # modulus times section, N
  tension: [1, 80]         # least and greatest, N
actuator: {mass: 0.2, max_speed: 3000, max_force: 100}    # kg, mm/s, N
circle: {radius: 200, duration: 4}                        # the default task
