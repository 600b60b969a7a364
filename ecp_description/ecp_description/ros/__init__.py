"""What every node shares, and the conversion of drawings to messages."""
