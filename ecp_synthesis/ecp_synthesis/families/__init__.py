"""One package for each family of mechanisms. See docs/architecture.md for their files."""
