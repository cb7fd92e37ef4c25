"""A table of sales becomes a quantity for each item and period."""
