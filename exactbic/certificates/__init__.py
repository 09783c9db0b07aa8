"""Writing the certificates that the two checkers read, and tying one to a case."""
