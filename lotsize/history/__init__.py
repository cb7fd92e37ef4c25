"""From past sales to problems and orders."""
