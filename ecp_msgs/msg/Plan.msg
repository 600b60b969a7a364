# A checked plan, sampled in time. SI units. Each table holds one row a sample, row after row.

uint64 id           # ControllerStatus.plan_id while the controller follows it
string mechanism    # fingerprint of the mechanism that it was made for
string objective    # how tensions are distributed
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
