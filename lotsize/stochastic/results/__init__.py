"""Plans and decisions, and how they describe themselves."""
