"""CSV files as people and spreadsheets write them: observed bids, and algorithms given as tables."""
