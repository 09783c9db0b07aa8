"""What a property is made of, and what it is judged on. The judges themselves are in `judges/`."""
