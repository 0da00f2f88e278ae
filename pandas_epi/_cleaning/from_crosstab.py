"""From a table of counts to a row for each of its cells."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from .._counting.arrays import check_frame
from .._errors import EpiError, listing
from .._reading.columns.amounts import LARGEST_COUNT
from .._results.builder import free_name
from .._results.crosstabs import (
    EXPOSURE,
    OUTCOME,
    TOTAL,
    Crosstab,
    is_reserved,
    level_of_column,
    read_crosstab,
)
from .crosstab_margins import called_total, without_margins

_COUNT = "count"
_SHARES = (
    "The table seems to hold shares, percentages or weights, and not counts of people. Make it "
    "again without normalize= or weights."
)
# Never said of fractions, which it would cut to wrong counts.
_WHOLE_SHARES = f"{_SHARES} If these are whole counts, use astype(int)."


def cells_of(table: "pd.DataFrame | pd.Series[Any]") -> pd.DataFrame:
    """A column for each level of the table's axes, and the count."""
    if isinstance(table, pd.Series):
        table = _unstacked(table)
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
    _refuse_percentages(counts)
    inner = without_margins(counts)
    if inner.shape == counts.shape:
        _refuse_rounded_totals(counts)
    else:
        _refuse_percentages(inner)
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


def _unstacked(counts: "pd.Series[Any]") -> pd.DataFrame:
    """The table of a Series such as groupby().size() gives."""
    if counts.index.nlevels < 2 or not counts.index.is_unique:
        raise EpiError(
            "A Series must have one count for each combination of two or more columns, as "
            "df.groupby([exposure, outcome]).size() has."
        )
    return counts.unstack(fill_value=0)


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
    _refuse_other_figures(table)
    if _has_floats(table) and np.nanmax(counts, initial=0) == 1:
        raise EpiError(_WHOLE_SHARES)
    is_count = (counts >= 0) & (counts < LARGEST_COUNT)
    if not is_count.all():
        row, column = np.argwhere(~is_count)[0]
        raise EpiError(
            f"The cell in row {table.index.tolist()[row]!r} and column "
            f"{table.columns.tolist()[column]!r} holds {counts[row, column]:g}, which is not a "
            "count. If a blank means no one, use fillna(0)."
        )


def _refuse_other_figures(table: pd.DataFrame) -> None:
    """Raise at fractions, and at a risk or an n_missing that has lost its table's totals."""
    figures = table.to_numpy(float, na_value=np.nan)
    is_fraction = figures % 1 > 0
    found = []
    for axis, lines, across in (("column", table, 0), ("row", table.T, 1)):
        is_own = np.array([is_reserved(name) and name != TOTAL for name in lines], bool)
        is_plain = np.array([dtype == np.int64 for dtype in lines.dtypes], bool)
        is_other = is_fraction.any(axis=across) | (is_own & ~is_plain)
        if is_other.any() and not is_other.all():
            found.append((not is_own[is_other].any(), axis, lines.columns[is_other].tolist()))
    if found:
        _, axis, names = min(found)
        raise EpiError(
            f"The {axis} {listing(map(repr, names))} holds fractions or other figures, and not "
            "the counts of a level. If it stands beside the counts, as a risk does, drop it. If "
            "the whole table holds shares or weights, make it again without them."
        )
    if is_fraction.any():
        raise EpiError(_SHARES)


def _refuse_percentages(table: pd.DataFrame) -> None:
    """Raise at percentages that are whole, or rounded. Counts from pd.crosstab are integers."""
    if not _has_floats(table):
        return
    figures = table.astype(float)
    has_total_of_100 = figures.to_numpy().max(initial=0) == 100
    if has_total_of_100 or _adds_up_to_100(figures) or _adds_up_to_100(figures.T):
        raise EpiError(_WHOLE_SHARES)


def _adds_up_to_100(table: pd.DataFrame) -> bool:
    """Whether each column does, or all together: in the whole table, or in each block of rows."""
    for depth in range(table.index.nlevels):
        keys = [table.index.get_level_values(at) for at in range(depth)]
        blocks = table.groupby(keys or np.zeros(len(table)), observed=True, dropna=False)
        sums, n_added = blocks.sum().to_numpy(), blocks.count().to_numpy()
        for total, n in ((sums, n_added), (sums.sum(axis=1), n_added.sum(axis=1))):
            if total.any() and (abs(total - 100) <= n / 2)[total > 0].all():
                return True
    return False


def _refuse_rounded_totals(table: pd.DataFrame) -> None:
    """Raise at percentages as integers, whose totals would pass for levels once rounded."""
    corners = table.loc[called_total(table.index), called_total(table.columns)]
    if (corners == 100).to_numpy().any():
        raise EpiError(f"{_SHARES} If its totals are real levels, rename them.")


def _has_floats(table: pd.DataFrame) -> bool:
    return any(dtype.kind == "f" for dtype in table.dtypes)
