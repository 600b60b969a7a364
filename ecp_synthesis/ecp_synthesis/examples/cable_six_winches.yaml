# The baseline for cable_loop_spatial: six winches on the same pulleys, and no springs.
format: 1
kind: cable_loop
name: cable_six_winches
units: {length: mm}
architecture: winches
half_size: [500, 500, 500] # pulleys at these distances along +-x, +-y and +-z
effector_mass: 0.3         # kg
cable:
  rigidity: 20000          # modulus times section, N
  tension: [8, 80]         # least and greatest, N
actuator: {radius: 15, max_speed: 3000}    # of each drum; mm/s at the cable
circle: {radius: 120, duration: 4}         # the default task
