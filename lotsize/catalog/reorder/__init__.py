"""What the commands need of the reorder model."""
