"""Non-circular spools that give a linear spring any torque law (Schmit and Okada, 2012)."""
