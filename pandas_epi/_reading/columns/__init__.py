"""Reading a column for its role: exposure, outcome, covariate, count or key."""
