"""Dynamic lot sizing as a MILP: a facility-location model for each item, and the rules that tie the items together."""
