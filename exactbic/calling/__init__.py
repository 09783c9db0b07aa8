"""The one way to a user's code: loading it, calling it, reading its answers, and checking that it is a function."""
