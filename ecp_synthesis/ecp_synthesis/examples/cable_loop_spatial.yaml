# Liu's architecture D: three shared-spring loops on an octahedron move a point in space.
format: 1
kind: cable_loop
name: cable_loop_spatial
units: {length: mm}
architecture: shared_spring
half_size: [500, 500, 500] # pulleys at these distances along +-x, +-y and +-z
effector_mass: 0.3         # kg; gravity is along -z
spring:
  stiffness: 0             # N/mm; zero is a constant-force spring
  carriage_mass: 0.02      # kg
  size_for:                # chooses the preload; or give `preload` in N instead
    reach: 150             # radius of a ball, or [x, y, z] half sizes of a box
    load: 2                # N in any direction, besides the weight
cable:
  rigidity: 20000          # modulus times section, N
  tension: [1, 80]         # least and greatest, N
actuator: {drive: slider, mass: 0.2, max_speed: 3000, max_force: 100}    # kg, mm/s, N
circle: {radius: 120, duration: 4}    # the default task, tilted by 30 degrees
