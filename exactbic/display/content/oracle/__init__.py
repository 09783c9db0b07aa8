"""What the checks on another implementation say: a comparison, a probe and an audit."""
