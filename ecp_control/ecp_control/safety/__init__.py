"""What keeps a rig from harm: modes, trust, monitors, the last gate, and checks of plans."""
