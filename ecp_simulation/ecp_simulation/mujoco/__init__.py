"""The MuJoCo rig. It shares no kinematics, statics or laws with the controller."""
