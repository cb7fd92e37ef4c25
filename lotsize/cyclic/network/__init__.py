"""Steady demand on any bill of materials (Roundy 1986; Maxwell and Muckstadt 1985)."""
