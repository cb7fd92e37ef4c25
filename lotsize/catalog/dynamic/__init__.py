"""What the spec of the dynamic model calls."""
