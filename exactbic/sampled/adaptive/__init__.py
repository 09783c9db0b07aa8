"""A build that samples until its own data prove it. It is ours, not the paper's: docs/paper/sampled.md has the proof."""
