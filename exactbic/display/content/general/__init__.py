"""What to say about correlated priors, types, the transport repair and designs."""
