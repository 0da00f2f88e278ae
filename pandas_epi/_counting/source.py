"""Where the rows are: in a pandas frame, on another engine, or, with `pandas_epi.dask`, in Dask."""

from collections.abc import Hashable, Sequence
from functools import singledispatch
from typing import Any

import pandas as pd

from .arrays import check_frame
from .engines import engine_of
from .scan import TallyRequest, scan
from .tally import Tally


class Source:
    in_memory = True

    def __init__(self, frame: pd.DataFrame) -> None:
        # A pandas frame with the source's columns and dtypes, if not its rows.
        self.schema = frame

    @property
    def searchable(self) -> Sequence[Hashable]:
        """The columns that may be searched for signs of a mistake, though no call names them."""
        return list(self.schema.columns)

    @property
    def can_give_rows(self) -> bool:
        """Whether `rows` is known to fit in memory."""
        return True

    def tallies(self, request: TallyRequest) -> list[Tally]:
        return scan(self.schema, request)

    def rows(self, columns: Sequence[Hashable], searched: Sequence[Hashable] = ()) -> pd.DataFrame:
        """The rows themselves, with the columns that a call names and any that are `searched`."""
        return self.schema

    def first_rows(self, columns: Sequence[Hashable], n: int) -> pd.DataFrame:
        """At most `n` rows, with at least these columns."""
        return self.schema.iloc[:n]

    def rows_above(
        self, name: Hashable, least: float, columns: Sequence[Hashable], most: int
    ) -> pd.DataFrame:
        """Of the rows that `schema` lacks, those above `least` in a column, if at most `most`.

        They have the searchable columns too.
        """
        return self.schema.iloc[:0]


@singledispatch
def source_of(frame: Any) -> Source:
    if isinstance(frame, Source):
        return frame
    if engine := engine_of(frame):
        from .engine_source import EngineSource  # this loads narwhals

        return EngineSource(frame, engine)
    check_frame(frame)
    return Source(frame)
