"""The files and the JSON that hold results."""
