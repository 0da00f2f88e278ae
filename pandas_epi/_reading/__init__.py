"""What a call, and the distinct values of its columns, mean."""
