"""What MoveIt needs to plan for a mechanism."""
