"""Jog a simulated cable robot towards its edge, as a joystick would, and let go.

For a rig, give `connect` its design folder and leave out `simulated`.
"""

from ecp_cli.client import connect
from ecp_description.files.mechanism_file import save_mechanism
from ecp_synthesis.registry import synthesise

save_mechanism(synthesise("cable_four_winches").mechanism, "robot.yaml")

with connect("robot.yaml", simulated=True) as robot:
    for _ in range(150):
        robot.stream(twist=[0.2, 0.0, 0.0])  # m/s
        robot.sleep(0.02)
    print(f"Held back by {robot.state().limit}")
    robot.wait()
    state = robot.state()
    print(f"It is {state.mode} at x = {1000 * state.tool[0]:.0f} mm")
