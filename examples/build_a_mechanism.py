"""Describe a hoist of your own, and save it for `ecp plan` and `ecp run`."""

from ecp_control.distribution import Distributor
from ecp_description import model
from ecp_description.files.mechanism_file import save_mechanism

slide = model.Joint(kind="prismatic", coordinates=["z"], axis=(0, 0, 1))
rope = model.Strand(
    name="rope",
    route=[model.Point(position=(0, 0, 1)), model.Point(body="load")],  # [m]
    law=model.Linear(stiffness=5000),  # [N/m]
    rest_length=1.0,
    tension=(1, 100),  # least and greatest [N]
)
winch = model.Reel(name="winch", strand="rope", radius=0.02, limits=(-1, 30), max_speed=20)
hoist = model.Mechanism(
    name="hoist",
    coordinates=[model.Coordinate(name="z", limits=(0, 0.5))],
    bodies=[model.Body(name="load", joint=slide, mass=2.0)],
    strands=[rope],
    actuators=[winch],
    tool=model.Tool(body="load"),
)
save_mechanism(hoist, "hoist.yaml")

lifted = Distributor(hoist).reach([0.2])
print(f"At 0.2 m the rope pulls {lifted.tensions[0]:.2f} N")
print(f"and the winch has turned {lifted.targets[0]:.2f} rad")
