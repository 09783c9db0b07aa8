"""One file for each property, which holds it as `PROPERTY`. `demands.py` finds them all, for every command."""
