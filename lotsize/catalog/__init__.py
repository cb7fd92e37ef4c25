"""Each model's `ModelSpec`, and the calls that look it up: load, solve, verify, compare and decide."""
