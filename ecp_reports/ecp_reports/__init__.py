"""Self-contained HTML reports, pictures, and the design folder."""
