"""A file, a DataFrame or a list of rows becomes checked columns."""
