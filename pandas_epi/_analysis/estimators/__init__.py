"""The table of estimators, and a module for each kind."""
