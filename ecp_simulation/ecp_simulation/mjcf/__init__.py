"""Read a MuJoCo model with tendons as a mechanism."""
