"""Running a user's code with hooks in it, and making sure that real numbers take the steps that symbolic ones took."""
