"""A renderer for each format. Each takes a title and tables, and treats all text as text."""
