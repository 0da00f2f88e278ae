"""From influence values to standard errors, confidence intervals and tests."""
