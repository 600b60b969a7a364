"""What keeps a rig from harm: checks of plans, and monitors of what it reports."""
