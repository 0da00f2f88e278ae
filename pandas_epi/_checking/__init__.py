"""The second opinions: all that calls statsmodels."""
