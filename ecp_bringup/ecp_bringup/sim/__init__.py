"""The simulated rig. It shares no kinematics, statics or laws with the controller."""
