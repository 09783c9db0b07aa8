"""The one source of randomness, which is either sampled or run down every path."""
