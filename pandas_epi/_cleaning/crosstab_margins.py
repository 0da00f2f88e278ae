"""Finding the totals in a table of counts, by their labels and their sums together.

A label alone proves nothing, as a real level may be called "All". Nor does a sum, which small
counts match by chance. So either alone never drops a line, and a sum alone raises an error.
"""

from collections.abc import Iterable, Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._counting.arrays import unwrapped
from .._counting.encode import encode
from .._counting.tally import combinations
from .._errors import EpiError
from .._reading.values.vocabulary import LIKELY_TOTAL
from .._reading.values.words import word_of
from .._results.crosstabs import TOTAL, TOTAL_ROW
from .._results.schema import MARGIN
from .._stats.arrays import Floats, Mask, sum_columns_by


class Margin(NamedTuple):
    """The rows, or the columns, that have one label and that may be totals."""

    label: str
    lines: Mask
    level: int  # of the index, where the label stands
    adds_up: bool  # to the other lines; or else it is larger, as if one of them had been dropped
    n_levels: int  # how many other labels, in its level of the index, have anyone

    @property
    def is_named_total(self) -> bool:
        return bool(LIKELY_TOTAL.fullmatch(self.label))

    @property
    def n_parts(self) -> int:
        return int(np.count_nonzero(~self.lines))


_Pair = tuple[Margin, Margin]  # of the rows, and of the columns


def without_margins(table: pd.DataFrame) -> pd.DataFrame:
    """The table without its totals. Raise if a row or a column only may be one."""
    shared = _texts(table.index) & _texts(table.columns)
    shared = {label for label in shared if word_of(label).side is None}
    rows, columns = (
        [m for m in _candidates(each, _texts(each.index)) if m.is_named_total or m.label in shared]
        for each in (table, table.T)
    )
    pairs = [pair for pair in product(rows, columns) if _belong_together(*pair)]
    if (pair := _surest(pairs)) is None:
        _refuse_doubtful(rows, columns, pairs)
        _refuse_lone_totals(table)
        return table
    row, column = pair
    inner = table.loc[~row.lines, ~column.lines]
    if not _are_ours(row, column):
        return inner
    # The groups may be on either axis, as after unstack.
    inner = _without_block_of_everyone(inner, row.level)
    inner = _without_block_of_everyone(inner.T, column.level).T
    if _has_group_all(inner.index, row.level) and _has_group_all(inner.columns, column.level):
        raise EpiError(
            f"The table has a group {MARGIN!r} in both its rows and its columns, which may hold "
            "everyone again. Give from_crosstab the table as crosstab returned it, or make it "
            "without margins=."
        )
    return inner


def _has_group_all(labels: pd.Index, level_of_values: int) -> bool:
    groups = (at for at in range(labels.nlevels) if at != level_of_values)
    return any(MARGIN in labels.get_level_values(at) for at in groups)


def called_total(labels: pd.Index) -> Mask:
    """Which rows, or columns, have a label such as "Total"."""
    names = [label for label in _texts(labels) if LIKELY_TOTAL.fullmatch(label)]
    found = [labels.get_level_values(at).isin(names) for at in range(labels.nlevels)]
    return np.asarray(np.any(found, axis=0))


def _texts(labels: pd.Index) -> set[str]:
    """The labels that could be a margin's. Adding one turns categories into plain text."""
    levels = (labels.get_level_values(at) for at in range(labels.nlevels))
    plain = (each for each in levels if not isinstance(each.dtype, pd.CategoricalDtype))
    return {label for each in plain for label in each.unique() if isinstance(label, str) and label}


def _candidates(table: pd.DataFrame, labels: Iterable[str]) -> Iterator[Margin]:
    """The rows that have one of these labels, and are at least the others' sum."""
    index, counts = table.index, table.to_numpy(float)
    keys = pd.DataFrame({at: index.get_level_values(at) for at in range(index.nlevels)})
    sizes = counts.sum(axis=1)
    by_level = (pd.Series(sizes).groupby(keys[at], observed=True).sum() for at in keys)
    large = {label for sums in by_level for label in sums.index[2 * sums >= sizes.sum()]}
    for label in sorted(large.intersection(labels)):
        has_label = keys.isin([label]).to_numpy()
        for level, lines in enumerate(has_label.T):
            if lines.all() or not lines.any() or sizes[lines].sum() < sizes[~lines].sum():
                continue
            excess = _excess(keys, counts, lines, label)
            if (excess >= 0).all():
                n_levels = keys[level][~lines & (sizes > 0)].nunique(dropna=False)
                yield Margin(label, lines, level, not excess.any(), n_levels)


def _excess(keys: pd.DataFrame, counts: Floats, lines: Mask, label: str) -> Floats:
    """By how much these lines exceed the sum of the others, in each block of the table."""
    # A margin spans the levels of the index in which it has its label, or no label.
    own = keys[lines].astype(object)
    # read_csv makes a blank label missing in the index, and names it in the header.
    is_blank = own.isna() | own.map(lambda each: each == "" or str(each).startswith("Unnamed: "))
    is_spanned = (own.isin([label]) | is_blank).all().to_numpy()
    others = [encode(unwrapped(keys[at])) for at in np.flatnonzero(~is_spanned)]
    block, examples = combinations([k[0] for k in others], [len(k[1]) for k in others], len(keys))
    return sum_columns_by(block, counts * np.where(lines, 1, -1)[:, None], len(examples))


def _belong_together(row: Margin, column: Margin) -> bool:
    return row.label == column.label or (row.is_named_total and column.is_named_total)


def _surest(pairs: list[_Pair]) -> _Pair | None:
    """The one pair of margins that both add up, where that is no mere tie between two levels."""
    sure = [
        (row, column)
        for row, column in pairs
        if row.adds_up and column.adds_up
        if row.is_named_total or max(row.n_parts, column.n_parts) > 1
    ]
    of_pandas = [(row, column) for row, column in sure if row.label == column.label]
    # A lone level adds up to its own margin. If it is called "Total", ours has the longer label.
    if ours := [pair for pair in sure if _are_ours(*pair)]:
        best = max(ours, key=lambda pair: len(pair[0].label + pair[1].label))
        has_rival = any(_are_rivals(best, pair) for pair in of_pandas)
        return None if has_rival else best
    sure = of_pandas or sure
    return sure[0] if len(sure) == 1 else None


def _are_rivals(one: _Pair, other: _Pair) -> bool:
    """Whether each pair of margins would leave the other as the table's one cell."""
    return all(a.level == b.level and a.label != b.label for a, b in zip(one, other, strict=True))


def _are_ours(row: Margin, column: Margin) -> bool:
    labels = sorted([row.label, column.label])
    return bool(TOTAL_ROW.fullmatch(labels[0])) and labels[1] == TOTAL


def _refuse_doubtful(rows: list[Margin], columns: list[Margin], pairs: list[_Pair]) -> None:
    """Raise at what is half a margin, as when a row or a column has been dropped since."""
    for axis, margins in (("row", rows), ("column", columns)):
        for margin in margins:
            is_paired = any(margin is each for pair in pairs for each in pair)
            if margin.is_named_total and (margin.adds_up or is_paired):
                raise _ambiguous(axis, margin)
            if margin.adds_up and is_paired and margin.n_parts > 1:
                raise _ambiguous(axis, margin)
    # Four equal counts may be one cell and its margins, unless both labels are on both axes.
    ties = [row for row, column in pairs if row.adds_up and column.adds_up]
    if len(ties) == 1:
        raise _ambiguous("row", ties[0])


def _refuse_lone_totals(table: pd.DataFrame) -> None:
    """Raise at the sum of several levels under any label, and at cases beside their total."""
    for axis, lines in (("row", table), ("column", table.T)):
        for margin in _candidates(lines, _texts(lines.index)):
            is_sum = margin.adds_up and margin.n_levels > 1
            if is_sum or (margin.is_named_total and margin.n_levels == 1):
                raise _ambiguous(axis, margin)


def _without_block_of_everyone(table: pd.DataFrame, level_of_rows: int) -> pd.DataFrame:
    """One of our tables without the group that margins=True adds."""
    for margin in _candidates(table, _texts(table.index) & {MARGIN}):
        if margin.level != level_of_rows:
            if not margin.adds_up:
                raise _ambiguous("group", margin)
            return table.loc[~margin.lines]
    return table


def _ambiguous(axis: str, margin: Margin) -> EpiError:
    sums = "the sums of the others" if margin.adds_up else "more than the sums of the others"
    keep = "rename it"
    if not margin.is_named_total:
        labels = "columns" if axis == "column" else "index"
        keep = f"give the table categories for its {labels}, as with pd.CategoricalIndex"
    return EpiError(
        f"The {axis} {margin.label!r} holds {sums}, but it is not clear that it is a margin. If "
        "it holds totals, drop it and any other totals, and see that each level has its own "
        f"counts. If it is a real level, {keep}."
    )
