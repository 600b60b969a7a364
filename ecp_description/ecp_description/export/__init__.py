"""The mechanism in the formats of other tools."""
