"""Self-contained HTML reports and PNG pictures of any mechanism."""
