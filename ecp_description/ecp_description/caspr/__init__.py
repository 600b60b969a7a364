"""Read the robot models of CASPR (Lau, Eden, Tan and Oetomo, 2016)."""
