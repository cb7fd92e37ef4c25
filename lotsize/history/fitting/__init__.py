"""Estimates of demand, and the problems that are made of them."""
