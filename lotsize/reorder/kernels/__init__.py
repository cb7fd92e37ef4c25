"""One item's Markov decision process, compiled. A node is a review's season, and a row is a position in lots."""
