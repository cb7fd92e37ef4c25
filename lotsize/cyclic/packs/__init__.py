"""Whole packs: what they cost, and intervals chosen with that in view."""
