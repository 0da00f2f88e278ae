"""Catching a row of totals that was left in aggregated data, where it would count people twice."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..._counting.arrays import Array, array_of, as_floats, is_numeric, may_hold_text, unwrapped
from ..._counting.encode import Encoded, encode, used_only
from ..._counting.source import Source
from ..._counting.tally import Tally, combinations
from ..._errors import EpiError
from ..._stats.arrays import Floats, Ints, Mask, sum_by
from ..._stats.notes import Note
from ..arguments.query import Query
from ..values.vocabulary import LIKELY_TOTAL, SURE_TOTAL
from ..values.words import label_of, named_by_any, words_of
from .amounts import is_cases, read_amounts, size_role
from .summed_rows import FEWEST_LARGE, LARGE_POPULATION, ROUNDING, check_summed_rows

# A hand-made table is small, and searching the unused columns of a large frame would be slow.
MOST_ROWS_SEARCHED = 100_000
_MOST_OUTCOME_VALUES = 6
_PROBES = 2000
_TWICE = "looks like a row of totals and would count people twice. Drop that row first"


def check_margins(
    rows: pd.DataFrame, query: Query, tallies: list[Tally], are_all: bool = True
) -> list[Note]:
    """Raise at a row of totals. What only may be one is returned, as a note.

    Unless they `are_all`, the rows are those of `fetch_large_rows`.
    """
    data_warnings = []
    size = query.amounts[size_role(query)]
    exposures = zip(query.exposures, tallies, strict=False)
    for name, tally in (*((key, tallies[0]) for key in query.keys), *exposures):
        named = [value for argument in query.values for value in query.named(argument, name)]
        outcome = None if query.outcome is None else tally.axes[query.outcome]
        amounts = _amounts(tally.sums, outcome)
        if tally.is_continuous(name) and _is_spread_out(as_floats(tally.values(name)), amounts[0]):
            continue
        column = tally.used(name)
        refuse_named_total(name, *column, amounts[0], named, used=True)
        # A group of totals is counted apart from the others, and so does no harm.
        if name != query.outcome and name not in query.by and not query.vouches_for(size):
            data_warnings.append(_check_sum(name, column, amounts, named, used=True))
    if are_all and 0 < len(rows) <= MOST_ROWS_SEARCHED:
        data_warnings += _check_unused(rows, query)
    elif len(rows) and not (query.table_per_row or query.vouches_for(size)):
        data_warnings += _check_large_rows(rows, query)
    return [warning.with_values(key=repr(size)) for warning in data_warnings if warning][:1]


def fetch_large_rows(source: Source, query: Query) -> pd.DataFrame:
    """The rows that `_check_large_rows` would search, from a source that is not in memory."""
    size = query.amounts[size_role(query)]
    if query.outcome is not None or query.table_per_row or query.vouches_for(size):
        return source.schema
    if not all(is_numeric(array_of(source.schema, name)) for name in query.amounts.values()):
        return source.schema
    return source.rows_above(size, LARGE_POPULATION, query.columns, MOST_ROWS_SEARCHED)


def _is_spread_out(numbers: Floats, sizes: Floats) -> bool:
    """Whether no number can have the half of all sizes that a total has. This spares hashing them.

    Equal numbers share a bin, so none has more than the largest bin.
    """
    probes = np.sort(numbers[:: len(numbers) // _PROBES | 1])
    bins = np.zeros(len(numbers), np.uint8)
    for cut in probes[len(probes) * np.arange(1, 4) // 4]:
        bins += numbers > cut
    return bool(sum_by(bins, sizes, 1).max() < 0.4 * sizes.sum())


def _check_large_rows(rows: pd.DataFrame, query: Query) -> Iterator[Note]:
    """Search only the rows with large populations, in a table too long to search whole."""
    sizes = array_of(rows, query.amounts[size_role(query)])
    are_numbers = all(is_numeric(array_of(rows, name)) for name in query.amounts.values())
    if query.outcome is not None or not are_numbers:
        return
    is_large = (sizes if isinstance(sizes, np.ndarray) else as_floats(sizes)) > LARGE_POPULATION
    if FEWEST_LARGE < np.count_nonzero(is_large) <= MOST_ROWS_SEARCHED:
        rows = rows[is_large]
        yield from check_summed_rows(rows, query, *_amounts_of_rows(rows, query))


def _check_unused(rows: pd.DataFrame, query: Query) -> Iterator[Note | None]:
    """Search the labels that the call does not name: other columns, and the index."""
    amounts, is_complete = _amounts_of_rows(rows, query)
    index = rows.index
    labels = [(index.names[i] or "index", index.get_level_values(i)) for i in range(index.nlevels)]
    is_vouched = query.vouches_for(query.amounts[size_role(query)])
    for name, values in (*labels, *rows.items()):
        if name in query.columns:
            continue
        try:
            array = unwrapped(values)
            if not may_hold_text(array) and not pd.isna(array).any():
                continue
            column = used_only(*encode(array))
        except (TypeError, NotImplementedError):
            continue  # lists and the like are no labels
        refuse_named_total(name, *column, amounts[0], (), used=False)
        is_summed = not (query.table_per_row or is_vouched)
        if is_summed and _may_hold_totals(rows, query, column, amounts):
            yield _check_sum(name, column, amounts, (), used=False)
    if query.table_per_row or is_vouched:
        return
    if not query.keys and not query.exposures:
        at, _ = _sum_of_the_rest(amounts)
        if at in (0, len(rows) - 1):
            yield _possible_total(f"the {'last' if at else 'first'} row")
    yield from check_summed_rows(rows, query, amounts, is_complete)


def _amounts_of_rows(rows: pd.DataFrame, query: Query) -> tuple[Floats, Mask]:
    """Each row's amounts, laid out as by `_amounts`, and which rows lack none of them."""
    columns = {name: array_of(rows, name) for name in query.amounts.values()}
    sums, lacks = read_amounts(query, columns)
    outcome = None if query.outcome is None else encode(array_of(rows, query.outcome))
    return _amounts(sums, outcome), lacks == 0


def _may_hold_totals(rows: pd.DataFrame, query: Query, column: Encoded, amounts: Floats) -> bool:
    """Whether a level of an unnamed column is the others' sum, and is counted along with them."""
    codes, levels = column
    at, _ = _sum_of_the_rest(np.array([sum_by(codes, row, len(levels)) for row in amounts]))
    # Totals take fewer rows than their parts. People seen twice take as many.
    if at is None or 2 * np.count_nonzero(codes == at) >= len(codes):
        return False
    if not query.by:
        return True
    keys = [encode(array_of(rows, name)) for name in query.by]
    group, _ = combinations([key[0] for key in keys], [len(key[1]) for key in keys], len(rows))
    return bool(np.isin(group[codes == at], group[codes != at]).any())


def _amounts(sums: Mapping[str, Floats], outcome: Encoded | None) -> Floats:
    """An array of (amount, row): first the size, then each count of cases."""
    size = next(sums[name] for name in ("people", "size", "exposed_size") if name in sums)
    if outcome is None:
        return np.array([size, *(values for name, values in sums.items() if is_cases(name))])
    codes = used_only(*outcome)[0]
    n_values = min(codes.max(initial=0) + 1, _MOST_OUTCOME_VALUES)
    return np.array([size, *(size * (codes == code) for code in range(n_values))])


def refuse_named_total(
    column: Hashable, codes: Ints, levels: Array, sizes: Floats, named: Sequence[Any], used: bool
) -> None:
    """Raise at a level that is labelled as a total.

    `named` values are the user's own levels. In a column not `used`, the sums must agree.
    """
    if not may_hold_text(levels):
        return
    texts = pd.Series(np.asarray(levels, object), dtype=object).map(label_of).astype(object)
    suspects = np.flatnonzero(texts.str.fullmatch(LIKELY_TOTAL, na=False))
    if not len(suspects):
        return
    sums = sum_by(codes, sizes, len(levels))
    for at in suspects:
        label = texts[at]
        is_sure = bool(SURE_TOTAL.fullmatch(label))
        # A suspect such as "All other" may itself be one of the parts.
        is_sum = any(_adds_up(sums[at], np.delete(sums, rest), is_sure) for rest in (at, suspects))
        is_total = is_sum or (is_sure and used and len(levels) > 1)
        if is_total and label not in map(label_of, named):
            raise EpiError(
                f"Column {column!r} holds {label!r}, which {_TWICE}; if it is a real level, "
                "rename it."
            )


def _adds_up(total: float, parts: Floats, is_sure: bool) -> bool:
    if not parts.any():
        return False
    excess = total / parts.sum() - 1
    if np.count_nonzero(parts) == 1:
        # Two equal arms, such as "all" and "none", are each other's sum.
        return is_sure and abs(excess) < ROUNDING
    # Published tables suppress their small rows.
    return -ROUNDING < excess < (0.5 if is_sure else ROUNDING)


def _check_sum(
    name: Hashable, column: Encoded, amounts: Floats, named: Sequence[Any], used: bool
) -> Note | None:
    """Look for a level of any label whose figures are the sums of all the others'."""
    codes, levels = column
    at, is_sure = _sum_of_the_rest(np.array([sum_by(codes, row, len(levels)) for row in amounts]))
    if at is None:
        return None
    (word,) = words_of(levels.take([at]))
    # Rows with a blank in a column that is used are left out anyway.
    if named_by_any(named, [word]) or (used and not word.label):
        return None
    is_scale = word.number is not None or getattr(levels, "ordered", False)
    if not is_sure or (is_scale and word.label):
        return _possible_total(f"{word.shown if word.label else 'the blank'} in {name}")
    escape = "make the column an ordered categorical" if used else "leave that column out"
    raise EpiError(
        f"Column {name!r} holds {word.shown if word.label else 'a blank'}, whose figures are the "
        f"sums of all the others. It {_TWICE}; if it is a real level, {escape}."
    )


def _sum_of_the_rest(sums: Floats) -> tuple[int | None, bool]:
    """The level in (amount, level) that is the others' sum, and whether it surely is."""
    sizes, cases = sums[0], sums[1:]
    if np.count_nonzero(sizes) < 3:
        return None, False
    at = int(sizes.argmax())
    parts = np.delete(sizes, at)
    parts, n_cases = parts[parts > 0], cases[:, at][cases[:, at] > 0]
    sizes_add_up = abs(sizes[at] / parts.sum() - 1) < ROUNDING
    adds_up = sizes_add_up and (2 * cases[:, at] == cases.sum(axis=1)).all()
    # Few cases add up by chance, but many unequal sizes do not. An expected count is a small size.
    has_cases = len(n_cases) > 0 and n_cases.min() >= (3 if sizes[at] >= 20 else 10)
    has_sizes = len(np.unique(parts)) > 2 and sizes[at] >= 100 and (parts % 5).any()
    if not adds_up or not (has_cases or has_sizes):
        return None, False
    if not has_cases or sizes[at] < 20:
        return at, False
    # A trial may allocate 2:1:1 or 3:2:1, and then its cases add up now and then.
    is_planned = parts.max() < 1.1 * parts.min() or (len(parts) == 2 and not (parts % 10).any())
    is_large = n_cases.min() >= 5 if len(parts) > 2 else (n_cases.min() >= 20 and sizes[at] >= 500)
    return at, bool(is_large and not is_planned)


def _possible_total(what: str) -> Note:
    return Note("possible-total", what=what)
