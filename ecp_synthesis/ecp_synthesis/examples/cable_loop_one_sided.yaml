# Liu's architecture B: two loops and two actuators, with a spring on one side of each.
format: 1
kind: cable_loop
name: cable_loop_one_sided
units: {length: mm}
architecture: one_sided
half_size: [400, 400]      # pulleys at the corners of this rectangle
effector_mass: 0.3         # kg
spring:
  preload: 24              # N, with the effector at the centre
  stiffness: 0.02          # N/mm
  carriage_mass: 0.02      # kg
cable:
  rigidity: 20000          # modulus times section, N
  tension: [1, 80]         # least and greatest, N
actuator:
  drive: belt              # a motor and a belt; or slider
  radius: 15               # of the motor's pulley
  mass: 0.2                # kg, as the cable feels it
  max_speed: 3000          # mm/s
circle: {radius: 100, duration: 4}    # the default task
