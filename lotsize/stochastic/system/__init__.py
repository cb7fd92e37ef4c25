"""A problem as arrays: its Markov chain, its demand distributions, its costs and limits."""
