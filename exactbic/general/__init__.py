"""Beyond one independent parameter: correlated priors, types with several parameters, and the transport repair."""
