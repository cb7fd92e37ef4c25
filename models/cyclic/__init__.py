"""The steady-demand formulations."""
