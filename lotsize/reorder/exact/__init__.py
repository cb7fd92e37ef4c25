"""Checks that share no code with the algorithms: a program over all items at once, and a plain simulation."""
