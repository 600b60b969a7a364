"""What the nodes share: conversions, qualities of service, and a main loop."""
