"""Keys and tables that the specs of several families share."""
