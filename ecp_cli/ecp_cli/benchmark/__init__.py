"""`ecp bench`: ECP timed beside baselines that give the same answers."""
