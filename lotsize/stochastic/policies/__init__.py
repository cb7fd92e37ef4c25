"""Policies as tables, and the one compiled decision that reads them."""
