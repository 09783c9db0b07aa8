"""From the rules to the verdicts: interim, ex post, against the optimum, and overall."""
