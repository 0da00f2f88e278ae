"""The forest plot and the risk curves."""
