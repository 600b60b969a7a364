"""What a mechanism is: the model, its kinematics and statics, and its files."""
