"""Rows to tallies, in blocks, threads, partitions or another engine. Knows no epidemiology."""
