"""The planner node's parts: reading goals, and talking to the controller."""
