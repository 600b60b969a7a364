"""Cable-loop mechanisms after Liu (2012), and the winch robots that they are compared with."""
