"""What the code holds in place of numbers, text, sorted lists and arrays while it is traced."""
