"""The routes from a call to a result frame."""
