"""What a reorder rule would have delivered on the last part of a history."""
