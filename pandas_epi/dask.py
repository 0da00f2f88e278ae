"""Importing this registers `.epi` on Dask DataFrames.

Each partition is reduced to counts of its raw values, in one pass over the columns needed. The
counts are merged, the coding is settled once, and the result is a pandas frame.
"""

from ._accessor import EpiAccessor as _EpiAccessor
from ._counting.partitions import register as _register

__all__: list[str] = []


_register(_EpiAccessor)
