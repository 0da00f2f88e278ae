"""A result's rows as a table: its stub, columns, caption and footnotes."""
