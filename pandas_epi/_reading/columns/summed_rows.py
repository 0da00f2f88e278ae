"""Rows of a table that must not be added together: subtotals, and a repeated population."""

import re
from collections.abc import Hashable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._counting.arrays import array_of, may_hold_text, unwrapped
from ..._counting.encode import Encoded, encode, used_only
from ..._counting.tally import combinations
from ..._errors import EpiError
from ..._stats.arrays import Floats, Ints, Mask, sum_by
from ..._stats.notes import Note
from ..arguments.query import Query
from ..values.vocabulary import LIKELY_TOTAL, SURE_TOTAL
from ..values.words import label_of, named_by_any, words_of
from .amounts import size_role

_MOST_LABEL_COLUMNS = 6
_MOST_LABELS_READ = 2000
# Subtotals recur, so a part of a long table shows them.
_MOST_ROWS_SEARCHED = 2000
# Sums are taken for subtotals when chance would give them less often than this.
_CHANCE = 1e-3
_FEWEST_CASES = 3
# Published tables round their person-time.
ROUNDING = 1e-3
_SHARE_REPEATED = 0.6
_QUARTER = 365.25 / 4
# More than anyone's days of follow-up. Sizes above it seldom tie, however long the table is.
LARGE_POPULATION = 50_000
FEWEST_LARGE = 100


class _Table(NamedTuple):
    """The rows that are analysed."""

    size: Floats
    cases: Floats | None  # None where each row has one outcome
    labels: dict[Hashable, Encoded]
    rounding: float
    divisor: float = 0  # of which most sizes are multiples

    def groups(self, names: list[Hashable]) -> Ints:
        columns = [self.labels[name] for name in names]
        shape = [len(levels) for _, levels in columns]
        return combinations([codes for codes, _ in columns], shape, len(self.size))[0]

    def take(self, rows: Ints | slice) -> "_Table":
        return self._replace(
            size=self.size[rows],
            cases=None if self.cases is None else self.cases[rows],
            labels={name: (codes[rows], levels) for name, (codes, levels) in self.labels.items()},
        )


def check_summed_rows(
    rows: pd.DataFrame, query: Query, amounts: Floats, is_complete: Mask
) -> Iterator[Note]:
    """Warn of subtotals, and of a population that is repeated in several rows.

    `amounts` is an array of (amount, row): first the size, then each count of cases.
    """
    names = (*query.axes, *query.exposures)
    labels = {name: used_only(*encode(array_of(rows, name))) for name in names}
    is_kept = is_complete & (amounts[0] > 0)
    for name in (*query.adjusted_for, *query.exposures[:1]):
        is_kept &= ~_is_left_out(query, name, labels[name])
    kept = np.flatnonzero(is_kept)
    cases = amounts[1:].sum(axis=0) if query.outcome is None else None
    # With at most one case or one person in each, the rows are people.
    are_people = (amounts[0] if cases is None else cases).max() <= 1
    # But a list of cases alone may carry its population in each row.
    if len(kept) < 2 or (are_people and (cases is None or not cases[kept].all())):
        return
    table = _Table(amounts[0], cases, labels, ROUNDING if query.timed else 0).take(kept)

    # A subtotal does harm only where it is added to its parts.
    outcome = () if query.outcome is None else (query.outcome,)
    apart = list(dict.fromkeys((*query.by, *query.exposures[:1], *outcome)))
    if warning := _warning_of_subtotals(rows, kept, table, apart, query):
        yield warning

    large = np.flatnonzero(table.size > LARGE_POPULATION)
    looks = [table, table.take(large)] if FEWEST_LARGE < len(large) < len(kept) else [table]
    if any(_repeats_population(each, apart, query) for each in looks):
        yield Note("repeated-denominator", column=str(query.amounts[size_role(query)]))


def _warning_of_subtotals(
    rows: pd.DataFrame, kept: Ints, table: _Table, apart: list[Hashable], query: Query
) -> Note | None:
    """Warn of rows that are sums of others. `table` holds the rows at the positions `kept`."""
    for chosen in _samples(rows, kept, table, query):
        sample = table.take(chosen)
        sample = sample._replace(labels=sample.labels | _other_labels(rows, kept[chosen], query))
        is_subtotal = _subtotals(sample, apart)
        if is_subtotal.any():
            _refuse_if_labelled(sample, is_subtotal)
        elif chosen[-1] < _MOST_ROWS_SEARCHED:
            is_subtotal = _labelled_totals(sample, query)
        if is_subtotal.any():
            first = rows.index[kept[chosen[is_subtotal.argmax()]]]
            return Note("possible-subtotals", n=is_subtotal.sum(), row=str(first))
    return None


def _samples(rows: pd.DataFrame, kept: Ints, table: _Table, query: Query) -> Iterator[Ints]:
    """The start of the table, and then the rows that share most labels with its largest.

    If there are subtotals, wherever they stand, the largest row is one and those are its parts.
    """
    yield np.arange(min(len(kept), _MOST_ROWS_SEARCHED))
    if len(kept) <= _MOST_ROWS_SEARCHED:
        return
    at_start = _other_labels(rows, kept[:_MOST_ROWS_SEARCHED], query)
    names = [
        name for name, (_, levels) in at_start.items() if 2 * len(levels) <= _MOST_ROWS_SEARCHED
    ]
    labels = table.labels | _other_labels(rows, kept, query, names[:_MOST_LABEL_COLUMNS])
    largest, n_unshared = table.size.argmax(), np.zeros(len(kept), np.int16)
    for codes, _ in labels.values():
        n_unshared += codes != codes[largest]
    yield np.sort(np.argsort(n_unshared, kind="stable")[:_MOST_ROWS_SEARCHED])


def _is_left_out(query: Query, name: Hashable, column: Encoded) -> Mask:
    codes, levels = column
    if len(levels) > _MOST_LABELS_READ:
        return np.asarray(pd.isna(levels))[codes]
    words = words_of(levels)
    unknown = named_by_any(query.named_missing(name), words)
    return np.array([not word.label or word in unknown for word in words], bool)[codes]


def _other_labels(
    rows: pd.DataFrame, chosen: Ints, query: Query, only: list[Hashable] | None = None
) -> dict[Hashable, Encoded]:
    """The index and the unnamed columns, of which those with the fewest values come first."""
    rows = rows if len(chosen) == len(rows) else rows.iloc[chosen]
    index = [(f"index {at}", rows.index.get_level_values(at)) for at in range(rows.index.nlevels)]
    found = {}
    for name, values in (*index, *rows.items()):
        if name not in query.columns and (only is None or name in only):
            try:
                found[name] = used_only(*encode(unwrapped(values)))
            except (TypeError, NotImplementedError):
                continue  # lists and the like are no labels
    return dict(sorted(found.items(), key=lambda item: len(item[1][1])))


def _subtotals(table: _Table, apart: list[Hashable]) -> Mask:
    """The rows that are sums of others, where that is more than chance."""
    n_rows = len(table.size)
    divisors = _common_divisor(table.size[1:], table.size[:-1])
    table = table._replace(divisor=float(np.median(divisors)))
    names = [
        name
        for name, (codes, _) in table.labels.items()
        if name not in apart and 1 < np.count_nonzero(np.bincount(codes)) <= n_rows / 2
    ][:_MOST_LABEL_COLUMNS]
    # Subtotals may be over all of the other labels, within one of them, or over just one.
    choices = [(), *((name,) for name in names)]
    choices += [tuple(other for other in names if other != name) for name in names]
    choices = list(dict.fromkeys(choices))
    found, smallest_first = np.zeros(n_rows, bool), np.argsort(table.size)
    for within in choices:
        group = table.groups([*apart, *within])
        in_order = np.argsort(group, kind="stable")
        by_size = smallest_first[np.argsort(group[smallest_first], kind="stable")]
        for order in (in_order, in_order[::-1], by_size):
            found[order[_sums_of_runs(table, order, group[order], 3 * len(choices))]] = True
        if found.any():
            break
    return found


def _sums_of_runs(table: _Table, order: Ints, group: Ints, n_searches: int) -> Ints:
    """The places in `order` of rows that are the sum of two or more rows just before them."""
    size = table.size[order]
    before = np.cumsum(size) - size
    slack = size * table.rounding + 1e-12 * before
    start = np.searchsorted(before, before - size - slack)
    end = np.flatnonzero((np.arange(len(size)) - start >= 2) & (group[start] == group))
    start, size, slack = start[end], size[end], slack[end]
    excess = np.abs(before[end] - before[start] - size)
    is_sum = excess <= slack
    if table.cases is not None:
        cases = table.cases[order]
        earlier = np.cumsum(cases) - cases
        is_sum &= earlier[end] - earlier[start] == cases[end]
    if not is_sum.any():
        return end[:0]

    # The chance of such a match. Round sizes add up easily, and so do equal ones.
    chance = np.clip(np.maximum(table.divisor, 2 * excess) * (end - start) / size, 1e-6, 1)
    is_telling = size >= _FEWEST_CASES
    if table.cases is not None:
        # Pieces of follow-up add up to whole years on purpose, but have hardly a case.
        is_telling = cases[end] >= _FEWEST_CASES
        # Two Poisson counts with one mean agree about this often, and round counts more so.
        agree = 1 / np.sqrt(4 * np.pi * np.maximum(cases[end], 1))
        is_round = (cases[end] % 5 == 0) & (cases[end - 1] % 5 == 0)
        chance *= np.minimum(np.where(is_round, 5 * agree, agree), 1)
    # A label such as "All ages" is evidence enough.
    labelled = [has for *_, has in _labels_like(LIKELY_TOTAL, table, order[end[is_sum]])]
    has_label = np.logical_or.reduce(labelled)
    if labelled and has_label.mean() >= 0.5:
        return end[is_sum][has_label]
    # Of n rows, k would match with a chance of p each less often than (np)^k / k!.
    chances = np.sort(chance[is_sum & is_telling])
    k = np.arange(1, len(chances) + 1)
    log_bound = k * np.log(len(end) * chances) - np.cumsum(np.log(k))
    return end[is_sum] if log_bound.min(initial=0) < np.log(_CHANCE / n_searches) else end[:0]


def _common_divisor(one: Floats, other: Floats) -> Floats:
    """Euclid's greatest common divisor, for numbers such as 1/12 too. Near 0 if there is none."""
    least = 1e-7 * np.maximum(one, other)
    while (other > least).any():
        is_open = other > least
        divisor = np.where(is_open, other, 1)
        rest = np.abs(one - np.round(one / divisor) * divisor)
        one, other = np.where(is_open, other, one), np.where(is_open, rest, 0)
    return one


def _labels_like(
    regex: re.Pattern[str], table: _Table, rows: Ints
) -> Iterator[tuple[Hashable, str, Mask]]:
    """Each such label among these rows: its column, its text, and which of the rows have it."""
    for name, (codes, levels) in table.labels.items():
        if may_hold_text(levels):
            held = np.unique(codes[rows])
            for code, value in zip(held, np.asarray(levels.take(held), object), strict=True):
                # Totals take fewer rows than their parts, unlike "All causes" in every row.
                if regex.fullmatch(label_of(value)) and np.mean(codes == code) < 0.5:
                    yield name, label_of(value), codes[rows] == code


def _refuse_if_labelled(table: _Table, is_subtotal: Mask) -> None:
    for name, label, _ in _labels_like(SURE_TOTAL, table, np.flatnonzero(is_subtotal)):
        raise EpiError(
            f"Column {name!r} holds {label!r} in rows that are the sums of others. Each looks like "
            "a row of totals and would count people twice. Drop those rows first; if they are "
            "real, rename the label."
        )


def _labelled_totals(table: _Table, query: Query) -> Mask:
    """The rows that are labelled as totals, and hold half of the sizes or more.

    Subtotals over suppressed rows do not add up, but a few of them outweigh all the rest.
    """
    unnamed = {name: each for name, each in table.labels.items() if name not in query.columns}
    rows = np.arange(len(table.size))
    group = table.groups(list(query.by))
    for *_, has in _labels_like(SURE_TOTAL, table._replace(labels=unnamed), rows):
        is_large = 2 * table.size[has].sum() >= table.size.sum()
        if is_large and np.isin(group[has], group[~has]).any():
            return has
    return np.zeros(len(rows), bool)


def _repeats_population(table: _Table, apart: list[Hashable], query: Query) -> bool:
    """Whether most denominators come several times among rows that are added up."""
    if table.cases is None or table.size.max() < 100:
        return False
    position, sizes = pd.factorize(table.size)
    if len(sizes) * (1 + _SHARE_REPEATED) > len(position):
        return False  # too few ties
    typical, gaps = np.median(sizes), np.diff(np.sort(sizes))
    # Where most sizes are one step apart, they tie by chance, but not all equally often.
    is_crowded = len(sizes) > 3 and np.median(gaps) < 1.001 * gaps.min()
    # Steps of 1 may also be days, which a person has in each of several rows.
    if typical < 100 or (is_crowded and gaps.min() <= 1) or _are_planned(sizes, query.timed):
        return False

    def runs(names: list[Hashable]) -> Floats:
        """How many rows have each pairing of a size with these labels."""
        pattern = table.groups(list(dict.fromkeys(names)))
        shape = [pattern.max() + 1, len(sizes)]
        run, examples = combinations([pattern, position], shape, len(pattern))
        return sum_by(run, None, len(examples))

    compared = [*query.exposures, *query.adjusted_for]
    # Real populations differ between arms and strata. One round size for all is planned.
    if len(sizes) == 1 and sizes[0] == float(f"{sizes[0]:.2g}") and len(runs(compared)) > 1:
        return False
    lengths = runs([*apart, *compared])
    if is_crowded:
        return bool(np.gcd.reduce(lengths.astype(int)) > 1)
    is_schedule = typical < 2000 and lengths.max() > 50  # as of visits, shared by many people
    return bool(np.mean(lengths > 1) > _SHARE_REPEATED and not is_schedule)


def _are_planned(sizes: Floats, timed: bool) -> bool:
    """Whether the sizes look planned.

    An experiment's batches are small or round, and its periods are whole months or years.
    """
    if sizes.max() <= 1000 and (len(sizes) == 1 or not (sizes % 10).any()):
        return True
    if timed and ((sizes % 365 == 0) | (sizes % 366 == 0)).all():
        return True  # years, in days, hours or bed-days
    is_quarters = np.abs(sizes - np.round(sizes / _QUARTER) * _QUARTER) <= 1.5
    is_period = is_quarters | (sizes % 28 == 0) | (sizes % 365 == 0) | (sizes % 30 == 0)
    return timed and sizes.max() < 2000 and bool(is_period.all())
