"""2x2 and person-time tables, crude and pooled."""
