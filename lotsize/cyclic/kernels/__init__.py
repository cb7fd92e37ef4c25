"""The cost structures to which every steady-demand model reduces, and their searches."""
