"""Reading users' files and writing outputs atomically."""
