"""A search for study designs on which an interval or a test fails with no warning."""
