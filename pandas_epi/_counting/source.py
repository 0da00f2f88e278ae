"""Where the rows are. `pandas_epi.dask` adds a source whose rows are not in memory."""

from functools import singledispatch
from typing import Any

import pandas as pd

from .._reading.names import check_frame
from .._reading.query import Query
from .scan import scan
from .tally import Tally


class Source:
    in_memory = True

    def __init__(self, frame: pd.DataFrame) -> None:
        # A pandas frame with the source's columns and dtypes, if not its rows.
        self.schema = frame

    def tallies(self, query: Query, deferred: bool) -> list[Tally]:
        return scan(self.schema, query, deferred)

    def rows(self, query: Query) -> pd.DataFrame:
        """The rows themselves, for a result that has a row for each."""
        return self.schema


@singledispatch
def source_of(frame: Any) -> Source:
    check_frame(frame)
    return Source(frame)
