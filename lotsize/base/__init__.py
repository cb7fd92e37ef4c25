"""What every layer needs: errors, words, lengths of time, tolerances, the deadline and the Numba wrapper."""
