"""What the specs of the steady-demand models share."""
