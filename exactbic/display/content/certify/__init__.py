"""What to say about a report on independent values: on one screen, in full, and on a page."""
