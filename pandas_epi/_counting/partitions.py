"""A Dask DataFrame as a source of counts."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._accessor import EpiAccessor
from .._errors import missing_extra
from .._reading.query import Query
from .scan import merge_scans, scan
from .source import Source, source_of
from .tally import Tally

try:
    import dask
    import dask.dataframe as dd
    from dask.dataframe.extensions import register_dataframe_accessor
    from dask.dataframe.utils import make_meta
except ImportError as error:
    raise missing_extra("pandas_epi.dask", "dask[dataframe]", "dask") from error

_MERGED_AT_ONCE = 8


class Partitions(Source):
    in_memory = False

    def __init__(self, frame: dd.DataFrame) -> None:
        super().__init__(make_meta(frame))
        self._frame = frame

    def _needed(self, query: Query) -> dd.DataFrame:
        return self._frame[[name for name in query.columns if name in self.schema.columns]]

    def tallies(self, query: Query, deferred: bool) -> list[Tally]:
        # As a partition's own task, the scan is fused with the read, so no rows wait in memory.
        scanned = self._needed(query).map_partitions(
            partial(_scan, query, deferred), meta=pd.Series(dtype=object), enforce_metadata=False
        )
        parts = scanned.to_delayed()
        while len(parts) > 1:
            starts = range(0, len(parts), _MERGED_AT_ONCE)
            parts = [dask.delayed(_merge)(*parts[at : at + _MERGED_AT_ONCE]) for at in starts]
        return list(parts[0].compute())

    def rows(self, query: Query) -> pd.DataFrame:
        return self._needed(query).compute()


def _scan(query: Query, deferred: bool, partition: pd.DataFrame) -> "pd.Series[Any]":
    # Dask already keeps the cores busy.
    return _as_partition(scan(partition, query, deferred, threads=False))


def _merge(*parts: "pd.Series[Any]") -> "pd.Series[Any]":
    return _as_partition(merge_scans([list(part) for part in parts]))


def _as_partition(tallies: list[Tally]) -> "pd.Series[Any]":
    return pd.Series(np.fromiter(tallies, object), dtype=object)


source_of.register(dd.DataFrame, Partitions)
register_dataframe_accessor("epi")(EpiAccessor)
