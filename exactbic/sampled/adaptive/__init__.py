"""A build that samples until its own data prove it. It is not the paper's: docs/paper/sampled.md has the proof."""
