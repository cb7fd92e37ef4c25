"""`inspect`: how each column of a table is understood."""
