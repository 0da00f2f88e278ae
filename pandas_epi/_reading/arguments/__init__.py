"""A call's arguments, checked before any row is read."""
