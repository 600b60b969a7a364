"""Motion capture: reading takes, aligning them with a path, and scoring them."""
