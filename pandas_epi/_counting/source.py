"""Where the rows are. `pandas_epi.dask` adds a source whose rows are not in memory."""

from collections.abc import Hashable, Sequence
from functools import singledispatch
from typing import Any

import pandas as pd

from .arrays import check_frame
from .scan import TallyRequest, scan
from .tally import Tally


class Source:
    in_memory = True

    def __init__(self, frame: pd.DataFrame) -> None:
        # A pandas frame with the source's columns and dtypes, if not its rows.
        self.schema = frame

    def tallies(self, request: TallyRequest) -> list[Tally]:
        return scan(self.schema, request)

    def rows(self, columns: Sequence[Hashable]) -> pd.DataFrame:
        """The rows themselves, for a result that has a row for each."""
        return self.schema

    def first_rows(self, columns: Sequence[Hashable], n: int) -> pd.DataFrame:
        """At most `n` rows, with at least these columns."""
        return self.schema.iloc[:n]


@singledispatch
def source_of(frame: Any) -> Source:
    check_frame(frame)
    return Source(frame)
