"""Compiled tension distribution. Not public: use `Distributor`."""
