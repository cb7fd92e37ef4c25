"""Product families: the search for a partition, and Anily and Federgruen's algorithm."""
