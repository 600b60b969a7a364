"""Compiled, allocation-free kinematics. Not public: use `Kinematics`."""
