"""From what a function returns to the one form in which the rest of the package sees it."""
