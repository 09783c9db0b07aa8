"""What to say about each result, as sentences, grids and charts. Nothing here prints or writes."""
