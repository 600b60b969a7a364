"""Move a cable robot, and read where it is.

With no argument this designs one and simulates it. Given a design folder, it drives the rig that
has been launched for that design: `python move_a_rig.py FOLDER [NAMESPACE]`.
"""

import sys

from ecp_cli.client import connect
from ecp_description.errors import InfeasibleError
from ecp_description.files.mechanism_file import save_mechanism
from ecp_synthesis.registry import synthesise

if len(sys.argv) > 1:
    robot = connect(sys.argv[1], namespace="".join(sys.argv[2:]))
else:
    save_mechanism(synthesise("cable_four_winches").mechanism, "robot.yaml")
    robot = connect("robot.yaml", simulated=True)

with robot:
    robot.move({"x": 0.03, "y": 0.02})
    state = robot.state()
    print(f"x = {1000 * state.positions['x']:.0f} mm, y = {1000 * state.positions['y']:.0f} mm")
    print(f"The tightest cable pulls {max(state.tensions.values()):.0f} N")
    try:
        robot.move({"x": -0.1}, seconds=0.05)
    except InfeasibleError as error:
        print(f"Refused: {error}")
