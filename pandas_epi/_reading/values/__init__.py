"""What a column's distinct values mean: yes, no, unknown, or a level."""
