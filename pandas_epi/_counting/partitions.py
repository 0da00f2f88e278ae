"""A Dask DataFrame as a source of counts."""

from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._errors import missing_extra
from .scan import TallyRequest, merge_scans, scan
from .source import Source, source_of
from .tally import Tally

try:
    import dask
    import dask.dataframe as dd
    from dask.dataframe.extensions import register_dataframe_accessor
    from dask.dataframe.utils import make_meta
except ImportError as error:
    raise missing_extra("pandas_epi.dask", "dask[dataframe]", "dask") from error

Counter = Callable[[pd.DataFrame], list[Tally]]
_MERGED_AT_ONCE = 8


class Partitions(Source):
    in_memory = False

    def __init__(self, frame: dd.DataFrame) -> None:
        super().__init__(make_meta(frame))
        self._frame = frame

    @property
    def searchable(self) -> Sequence[Hashable]:
        return []

    @property
    def can_give_rows(self) -> bool:
        return False

    def _needed(self, columns: Sequence[Hashable]) -> dd.DataFrame:
        return self._frame[[name for name in columns if name in self.schema.columns]]

    def tallies(self, request: TallyRequest) -> list[Tally]:
        # Dask already keeps the cores busy.
        return self.tallies_by(request.columns, partial(scan, request=request, threads=False))

    def tallies_by(self, columns: Sequence[Hashable], counter: Counter) -> list[Tally]:
        # As a partition's own task, the scan is fused with the read, so no rows wait in memory.
        scanned = self._needed(columns).map_partitions(
            partial(_scan, counter), meta=pd.Series(dtype=object), enforce_metadata=False
        )
        parts = scanned.to_delayed()
        while len(parts) > 1:
            starts = range(0, len(parts), _MERGED_AT_ONCE)
            parts = [dask.delayed(_merge)(*parts[at : at + _MERGED_AT_ONCE]) for at in starts]
        return list(parts[0].compute())

    def rows(self, columns: Sequence[Hashable], searched: Sequence[Hashable] = ()) -> pd.DataFrame:
        return self._needed([*columns, *searched]).compute()

    def first_rows(self, columns: Sequence[Hashable], n: int) -> pd.DataFrame:
        return self._needed(columns).partitions[0].compute().iloc[:n]


def register(accessor: type) -> None:
    source_of.register(dd.DataFrame, Partitions)
    register_dataframe_accessor("epi")(accessor)


def _scan(counter: Counter, partition: pd.DataFrame) -> "pd.Series[Any]":
    return _as_partition(counter(partition))


def _merge(*parts: "pd.Series[Any]") -> "pd.Series[Any]":
    return _as_partition(merge_scans([list(part) for part in parts]))


def _as_partition(tallies: list[Tally]) -> "pd.Series[Any]":
    return pd.Series(np.fromiter(tallies, object), dtype=object)
