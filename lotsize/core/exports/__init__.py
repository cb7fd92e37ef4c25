"""What stock lists and sales histories share: the roles of columns, the row filter, and keys of several columns."""
