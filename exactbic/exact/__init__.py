"""Ground truth: one pass over the profiles, and the verdicts that follow from it."""
