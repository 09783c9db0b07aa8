"""What a user's code does behind our back during a call: library randomness, entropy, the clock, floats and exits.

While a `Watch` is open, stand-ins take the place of the functions concerned. Each acts only on a thread that is inside
a `Call`, and is the real function everywhere else.
"""
