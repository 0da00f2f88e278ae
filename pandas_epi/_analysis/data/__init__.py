"""From tallies to complete cases, 2x2 tables and covariate patterns."""
