"""From a trajectory and a stiffness to checked actuator targets; workspaces."""
