"""The cost of a policy by Monte Carlo simulation, and the choice among policies."""
