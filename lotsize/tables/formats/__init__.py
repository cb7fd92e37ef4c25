"""CSV files and workbooks, read as headers and unchecked cells."""
