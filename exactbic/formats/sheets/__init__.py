"""CSV files and workbooks as people write them: observed bids, joint priors, and algorithms given as tables."""
