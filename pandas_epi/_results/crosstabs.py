"""The names that a crosstab gives to its own rows and columns, and the reading of one by them.

A crosstab has no `report_info` to rely on, so its labels alone say what it is.
"""

import re
from collections.abc import Collection, Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._reading.values.words import label_of
from .schema import NOTE, NOTE_CODES, REPORT_INFO

TOTAL, TIME, N_MISSING, UNWEIGHTED_TOTAL = "total", "time", "n_missing", "unweighted_total"
WEIGHTED, WEIGHTED_SHARE = "weighted_", "weighted_share_"
RATES = ("rate", f"{WEIGHTED}rate")
NOTE_COLUMNS = (NOTE, REPORT_INFO, NOTE_CODES)
_RISKS = ("risk", "prevalence", f"{WEIGHTED}risk", f"{WEIGHTED}prevalence")
_OWN = {TOTAL, TIME, N_MISSING, UNWEIGHTED_TOTAL, *RATES, *_RISKS, *NOTE_COLUMNS}
# The index levels of a list of outcomes, and of a list of exposures.
OUTCOME, EXPOSURE, LEVEL = "outcome", "exposure", "level"
# In a table of matched pairs: before the name of the rows, and before each column.
CASE, CONTROL = "case ", "control "
# After a user's level that is called like one of the table's own columns.
COUNT_SUFFIX = " (n)"
TOTAL_ROW = re.compile(r"Total( \(all\))*")
# In the frame's `attrs`, as no column holds them: the call's subset=, and its per=.
SUBSET_ATTR, PER_ATTR = "epi_subset", "epi_per"
# A longer frame of numbers, whose columns have no name together, is more likely a line list.
_MOST_ROWS_UNNAMED = 30
FROM_CROSSTAB = (
    "If this frame is a crosstab, give it a row for each cell with "
    "pandas_epi.from_crosstab(table), then name its two columns and pass count='count'."
)


def total_row(labels: Collection[str]) -> str:
    """The label of the row of totals, which no level has."""
    label = "Total"
    while label in labels:
        label += " (all)"
    return label


def is_reserved(name: Hashable) -> bool:
    """Whether a crosstab may have a column of its own with this name."""
    return name in _OWN or (isinstance(name, str) and name.startswith(WEIGHTED_SHARE))


def column_of_level(label: str) -> str:
    """The name of a level's column. No two levels get the same."""
    bare = label
    while bare.endswith(COUNT_SUFFIX):
        bare = bare.removesuffix(COUNT_SUFFIX)
    return label + COUNT_SUFFIX if is_reserved(bare) else label


def level_of_column(name: Hashable) -> Hashable:
    """Undo `column_of_level`."""
    label = name.removesuffix(COUNT_SUFFIX) if isinstance(name, str) else None
    return label if label is not None and column_of_level(label) == name else name


class Crosstab(NamedTuple):
    """One of our crosstabs, with its keys in the index."""

    frame: pd.DataFrame
    levels: list[Hashable]  # the columns that are the user's values
    is_timed: bool

    @property
    def own(self) -> list[Hashable]:
        return [name for name in self.frame.columns if name not in self.levels]

    @property
    def is_matched(self) -> bool:
        are_controls = all(str(name).startswith(CONTROL) for name in self.levels)
        return are_controls and str(self.frame.index.names[-1]).startswith(CASE)

    @property
    def is_weighted(self) -> bool:
        return any(str(n).startswith(WEIGHTED) or n == UNWEIGHTED_TOTAL for n in self.own)

    @property
    def has_shares(self) -> bool:
        if self.is_timed or self.frame.empty:
            return False
        return self.frame[TOTAL].dtype.kind == "f" and not (self.frame[TOTAL] > 1).any()

    @property
    def exposure(self) -> str:
        """The name of the rows."""
        name = label_of(self.frame.index.names[-1])
        return name.removeprefix(CASE) if self.is_matched else name

    @property
    def outcome(self) -> str:
        """The name of the columns, or "" if they have none."""
        return label_of(self.frame.columns.name)

    @property
    def has_exposures(self) -> bool:
        """Whether it is of a list of exposures."""
        return self.frame.index.names[-2:-1] == [EXPOSURE] and self.exposure == LEVEL

    @property
    def has_outcomes(self) -> bool:
        """Whether it is of a list of outcomes."""
        names = self.frame.index.names[: -2 if self.has_exposures else -1]
        return not self.outcome and names[-1:] == [OUTCOME]


def read_crosstab(frame: pd.DataFrame) -> Crosstab | None:
    """The frame as one of our crosstabs, or None if it is not."""
    if frame.columns.has_duplicates or frame.columns.nlevels > 1:
        return None
    frame = _with_keys_as_index(frame)
    # A yes/no outcome keeps a label such as "risk" if the table has no such column of its own.
    counts = [name for name, values in frame.items() if values.dtype == np.int64]
    is_timed = TIME in frame and any(name in frame and name not in counts for name in RATES)
    sizes = [TIME] if is_timed else [TOTAL, UNWEIGHTED_TOTAL]
    levels: list[Hashable] = [
        name for name in frame if name not in sizes and (name in counts or not is_reserved(name))
    ]
    if sizes[0] not in frame or frame.index.names[-1] is None:
        return None
    return Crosstab(frame, levels, is_timed) if _are_numbers(frame[[*levels, sizes[0]]]) else None


def _with_keys_as_index(frame: pd.DataFrame) -> pd.DataFrame:
    """Undo `reset_index`, or a `read_csv` with no `index_col`. The last key holds the totals."""
    if frame.index.names != [None]:
        return frame
    texts = [n for n, each in frame.items() if each.dtype.kind == "O" and n not in NOTE_COLUMNS]
    if not texts or "Total" not in frame[texts[-1]].astype(str).array:
        return frame
    names: list[Any] = list(frame.columns)
    return frame.set_index(names[: names.index(texts[-1]) + 1])


def _are_numbers(frame: pd.DataFrame) -> bool:
    return all(dtype.kind in "iuf" for dtype in frame.dtypes)


def looks_like_crosstab(frame: Any) -> bool:
    """Whether a frame may be a crosstab, ours or another. This only ever adds to an error."""
    if not isinstance(frame, pd.DataFrame) or frame.empty:
        return False
    if read_crosstab(frame) is not None:
        return True
    has_labels = frame.index.names != [None] or frame.index.dtype.kind == "O"
    is_short = has_labels and len(frame) <= _MOST_ROWS_UNNAMED
    return (frame.columns.names != [None] or is_short) and _are_numbers(frame)
