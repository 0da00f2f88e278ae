"""A result's index as keys, and the row numbers that are none."""

from collections.abc import Hashable

import pandas as pd

_UNNAMED = "Unnamed: "  # as read_csv calls a column that has no name
_OF_INDEX = f"{_UNNAMED}index "


def index_keys(result: pd.DataFrame) -> list[int]:
    """The index levels that say something. `concat(keys=)` puts its keys before the row number."""
    last = result.index.nlevels - 1
    return [
        at
        for at, name in enumerate(result.index.names)
        if name not in result.columns
        and (
            name is not None
            or at < last
            or result.index.get_level_values(at).dtype.kind not in "iu"
        )
    ]


def with_index_as_keys(result: pd.DataFrame) -> pd.DataFrame:
    """A copy that has those index levels as its first columns."""
    frame = result.copy(deep=False)
    for at in reversed(index_keys(result)):
        name = result.index.names[at]
        name = f"{_OF_INDEX}{at}" if name is None else name
        if name not in frame.columns:
            frame.insert(0, name, result.index.get_level_values(at).array)
    return frame


def key_name(column: Hashable) -> str:
    """The column's name as text, or "" if it has none."""
    return "" if str(column).startswith(_UNNAMED) else str(column)


def is_row_number(frame: pd.DataFrame, column: Hashable) -> bool:
    """Whether the column is a former index that only numbered the rows."""
    is_former_index = key_name(column) in ("", "index") and not str(column).startswith(_OF_INDEX)
    return is_former_index and frame[column].dtype.kind in "iu"
