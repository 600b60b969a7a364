"""Motion capture: reading takes, registering them to a path, and scoring them."""
