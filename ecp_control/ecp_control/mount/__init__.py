"""A base that tilts: where gravity points, and what that means for plans."""
