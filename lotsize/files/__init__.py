"""Problem files and saved plans; JSON, CSV and workbooks out. Nothing here is public."""
