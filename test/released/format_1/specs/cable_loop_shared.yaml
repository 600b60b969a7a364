# Liu's architecture C: two diagonal loops and two actuators. Both sides of a loop share a spring.
format: 1
kind: cable_loop
name: cable_loop_shared
units: {length: mm}
architecture: shared_spring
half_size: [400, 400]      # pulleys at the corners of this rectangle
effector_mass: 0.5         # kg
spring:
  stiffness: 0.02          # N/mm; leave it out to have it chosen too
  carriage_mass: 0.02      # kg
  size_for:                # chooses the preload; or give `preload` in N instead
    reach: [200, 200]      # half sizes of a box, or one number for a disk
    load: 5                # N in any direction, or [x, y] for a box of forces
cable:
  rigidity: 20000          # modulus times section, N
  tension: [1, 80]         # least and greatest, N
actuator:
  drive: slider            # or belt
  mass: 0.2                # kg
  max_speed: 3000          # mm/s
  max_force: 100           # N
circle: {radius: 150, duration: 4}    # the default task
