"""Find the cable tensions that hold a robot at a pose, and how hard it can be pushed there."""

from ecp_control.distribution import Distributor
from ecp_synthesis.registry import synthesise

POSE = [0.1, 0.05]  # x and y [m]

mechanism = synthesise("cable_four_winches").mechanism
distributor = Distributor(mechanism, "least_norm")

held = distributor.reach(POSE)
for strand, tension in zip(mechanism.strands, held.tensions, strict=True):
    print(f"{strand.name}: {tension:.2f} N")

force = 1.0  # along x [N]
while (pushed := distributor.reach(POSE, wrench=[force, 0, 0, 0, 0, 0])).feasible:
    force *= 2
print(f"A push of {force:g} N is too much for: {', '.join(pushed.binding)}")
