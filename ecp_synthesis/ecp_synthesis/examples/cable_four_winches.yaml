# The baseline for cable_loop_shared: four winches on the same pulleys, and no springs.
format: 1
kind: cable_loop
name: cable_four_winches
units: {length: mm}
architecture: winches
half_size: [400, 400]      # pulleys at the corners of this rectangle
effector_mass: 0.5         # kg
cable:
  # With more winches than freedoms, only stretch takes up a drum that is 2% off. The loops'
  # cable of 20000 N would go slack here, so this is 1 mm nylon monofilament.
  rigidity: 2000           # modulus times section, N
  tension: [8, 80]         # least and greatest, N
actuator: {radius: 15, max_speed: 700}     # of each drum; mm/s at the cable
circle: {radius: 150, duration: 6}         # the default task
