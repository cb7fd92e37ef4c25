"""What the spec of the stochastic model calls."""
