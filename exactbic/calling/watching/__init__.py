"""What a user's code does behind our back during a call: draws, entropy, identifiers, the clock, floats and exits.

While a `Watch` is open, the functions concerned are replaced. Each replacement acts only on a thread that is inside
a `Call`, and is the real function everywhere else.
"""
