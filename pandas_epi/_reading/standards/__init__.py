"""Standard populations, and lining up their age bands with those of the data."""
