"""From a table of counts to a row for each of its cells."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from .._counting.arrays import check_frame
from .._errors import EpiError
from .._reading.columns.amounts import LARGEST_COUNT
from .._results.builder import free_name
from .._results.crosstabs import EXPOSURE, OUTCOME, TOTAL, Crosstab, level_of_column, read_crosstab
from .._stats.arrays import Floats
from .crosstab_margins import without_margins

_COUNT = "count"
_SHARES = (
    "The table seems to hold shares, percentages or weights, and not counts of people. Make it "
    "again without normalize= or weights. If these are whole counts, use astype(int)."
)


def cells_of(table: pd.DataFrame) -> pd.DataFrame:
    """A column for each level of the table's axes, and the count."""
    check_frame(table)
    if not (table.index.is_unique and table.columns.is_unique):
        raise EpiError("The table has two rows, or two columns, of one label. Add or rename them.")
    counts = _without_own_columns(table)
    if counts is table:
        turned = table.T.infer_objects()
        plain = _without_own_columns(turned)
        counts = table if plain is turned else plain.T
    _check_labels(counts)
    _check_counts(counts)
    inner = without_margins(counts)
    if inner.shape == counts.shape:
        _refuse_percentages(counts)
    if TOTAL in counts.columns and TOTAL not in inner.columns:
        inner = inner.rename(columns=level_of_column)
    elif TOTAL in counts.index and TOTAL not in inner.index:
        inner = inner.rename(index=level_of_column)

    row, column = np.indices(inner.shape).reshape(2, -1)
    cells: dict[Hashable, Any] = {}
    for axis, labels, place in (("row", inner.index, row), ("column", inner.columns, column)):
        for at, name in enumerate(labels.names):
            unnamed = axis if labels.nlevels == 1 else f"{axis}_{at}"
            free = free_name(unnamed if name is None else name, f"{axis}_", {*cells, _COUNT})
            # A margin's label turns an axis of numbers into one of objects.
            cells[free] = labels.get_level_values(at).infer_objects().take(place)
    return pd.DataFrame({**cells, _COUNT: inner.to_numpy(np.int64).ravel()})


def _without_own_columns(table: pd.DataFrame) -> pd.DataFrame:
    """One of our crosstabs with only its counts and their totals. Any other table as it is."""
    crosstab = read_crosstab(table)
    if crosstab is None:
        return table
    if problem := _why_not_people(crosstab):
        raise EpiError(problem)
    counts = crosstab.frame[[*crosstab.levels, TOTAL]]
    if counts.shape == table.shape:
        return table
    if (counts[crosstab.levels].sum(axis=1) != counts[TOTAL]).any():
        raise EpiError(
            f"Column {TOTAL!r} is not the sum of the other counts, so it is not clear which "
            "columns are counts. Keep only the rows and columns of the cells."
        )
    return counts


def _why_not_people(crosstab: Crosstab) -> str:
    """Why the table's cells are not each person once, or ""."""
    if crosstab.is_timed:
        return (
            "This is a table of person-time, so its cells do not count everyone. Drop its rows of "
            "totals, and give a measure its columns as cases= and time=."
        )
    if crosstab.is_matched:
        return "This table counts matched pairs, not people. Give its counts to from_pairs."
    if crosstab.has_shares:
        return _SHARES
    if crosstab.is_weighted:
        return (
            "This table's counts are unweighted, so measures of them would lose the weights. Call "
            "the measure on the rows. For unweighted counts, drop the weighted columns first."
        )
    for name, is_list in ((EXPOSURE, crosstab.has_exposures), (OUTCOME, crosstab.has_outcomes)):
        if is_list and len(each := crosstab.frame.index.get_level_values(name).unique()) > 1:
            return (
                f"This table has several {name}s, and so counts each person more than once. Take "
                f"one, as with table.xs({each[0]!r}, level={name!r})."
            )
    return ""


def _check_labels(table: pd.DataFrame) -> None:
    for axis, labels in (("rows", table.index), ("columns", table.columns)):
        if labels.names == [None] and isinstance(labels, pd.RangeIndex):
            raise EpiError(
                f"The table's {axis} have no labels, and their order is never taken to mean "
                "anything. Label them, as with set_index() or read_csv(index_col=0), or name the "
                "axis with rename_axis(). To type in a 2x2 table, use from_counts."
            )


def _check_counts(table: pd.DataFrame) -> None:
    for name, values in table.items():
        if values.dtype.kind not in "iuf":
            raise EpiError(
                f"Column {name!r} does not hold numbers. If it labels the rows, move it to the "
                "index with set_index(). Otherwise drop it."
            )
    counts = table.to_numpy(float, na_value=np.nan)
    is_fraction = counts % 1 > 0
    if is_fraction.any() or (_has_floats(table) and np.nanmax(counts, initial=0) == 1):
        raise EpiError(_SHARES)
    is_count = (counts >= 0) & (counts < LARGEST_COUNT)
    if not is_count.all():
        row, column = np.argwhere(~is_count)[0]
        raise EpiError(
            f"The cell in row {table.index.tolist()[row]!r} and column "
            f"{table.columns.tolist()[column]!r} holds {counts[row, column]:g}, which is not a "
            "count. If a blank means no one, use fillna(0)."
        )


def _refuse_percentages(table: pd.DataFrame) -> None:
    """Raise at percentages that are whole, or rounded. Counts from pd.crosstab are integers."""
    counts: Floats = table.to_numpy(float)
    for axis in (0, 1, None):
        n_added = counts.size if axis is None else counts.shape[axis]
        sums = np.atleast_1d(counts.sum(axis=axis))
        if _has_floats(table) and sums.any() and (abs(sums[sums > 0] - 100) <= n_added / 2).all():
            raise EpiError(_SHARES)


def _has_floats(table: pd.DataFrame) -> bool:
    return any(dtype.kind == "f" for dtype in table.dtypes)
