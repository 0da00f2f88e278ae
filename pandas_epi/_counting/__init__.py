"""Rows to tallies, in blocks, threads and partitions. Knows no epidemiology."""
