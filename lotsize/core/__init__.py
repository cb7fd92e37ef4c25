"""What every model is made of: `Problem`, `Plan`, `Display` and the tables that several models read."""
