"""A `table_one` as text: its lines, its footnotes and its layouts."""
