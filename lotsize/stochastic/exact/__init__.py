"""Checks that share only the demand distributions with the fast methods."""
