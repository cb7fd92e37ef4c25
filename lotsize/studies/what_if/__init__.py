"""What a change to a random-demand system is worth."""
