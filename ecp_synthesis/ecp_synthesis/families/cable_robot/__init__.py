"""A platform that hangs from winches, given by where its cables are anchored."""
