# A checked plan, sampled in time. SI units. Each table holds one row a sample, row after row.

uint64 id           # ControllerStatus.plan_id while the controller follows it
string mechanism    # fingerprint of the mechanism that it was made for
float64 payload     # [kg]

string[] coordinates
string[] strands
string[] actuators

float64[] time      # [s], from 0
float64[] q         # a column a coordinate
float64[] qd
float64[] qdd
float64[] tensions  # a column a strand [N]
float64[] targets   # a column an actuator
float64[] efforts
float64[] tool      # x, y, z, qx, qy, qz, qw

string[] margin_names     # contact quantities, each ending in its unit
float64[] margins
string[] stiffness_names  # coordinates for which a stiffness was asked
float64[] stiffness
