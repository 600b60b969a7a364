"""A rehearsal for real servos: the MuJoCo rig behind a serial port that speaks Dynamixel."""
