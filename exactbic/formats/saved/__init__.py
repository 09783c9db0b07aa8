"""What the files of all saved mechanisms have in common: a version, a digest, and a tie to the code and the priors."""
