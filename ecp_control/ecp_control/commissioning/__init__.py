"""A guided first start: each actuator's direction and lag, and then the pretension."""
