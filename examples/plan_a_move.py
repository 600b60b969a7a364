"""Plan the same move ever faster, until the planner names the limit that stops it."""

from ecp_description.errors import InfeasibleError
from ecp_planning.planner import make_plan
from ecp_planning.task import parse_task
from ecp_synthesis.registry import synthesise

mechanism = synthesise("cable_four_winches").mechanism

for seconds in (2.0, 1.0, 0.5, 0.25, 0.1, 0.05):
    waypoints = [
        {"time": 0, "q": {"x": 0.0, "y": 0.0}},
        {"time": seconds, "q": {"x": 0.2, "y": 0.0}},
    ]
    try:
        plan = make_plan(mechanism, parse_task({"waypoints": waypoints}, mechanism))
    except InfeasibleError as error:
        print(f"In {seconds} s: refused. {error}")
        break
    print(f"In {seconds} s: tensions up to {plan.tensions.max():.1f} N")
