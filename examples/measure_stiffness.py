"""Push a cable robot with its winches held, and compare its deflection with its compliance."""

from ecp_control.distribution import Distributor
from ecp_description.statics import Statics
from ecp_synthesis.registry import synthesise

FORCE = 2.0  # along x [N]

mechanism = synthesise("cable_four_winches").mechanism
held = Distributor(mechanism).reach([0.1, 0.05])

statics = Statics(mechanism)
pushed = statics.settle(held.targets, guess=held.q, wrench=[FORCE, 0, 0, 0, 0, 0])

print(f"It gives by {1000 * (pushed.q[0] - held.q[0]):.4f} mm")
print(f"Its compliance predicts {1000 * FORCE * statics.compliance(held)[0, 0]:.4f} mm")
