"""What a user's function can reach: its code, and the objects that it may read, draw from or change."""
