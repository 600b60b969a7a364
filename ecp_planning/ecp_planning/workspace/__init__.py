"""Maps of where any mechanism can work."""
