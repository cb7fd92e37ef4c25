"""Probability distributions of demand, for every model in which it is random."""
