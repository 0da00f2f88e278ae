"""The columns that split the data: groups (`by`), and strata, matched sets and covariates."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._counting.arrays import Array, as_floats, is_numeric, may_hold_text
from ..._counting.tally import Tally, combinations
from ..._stats.arrays import Floats, Ints, Mask, examples_of
from ..._stats.notes import Note
from ..arguments.query import Query
from ..values.data_warnings import lacks_a_no, warning_of_tick_box
from ..values.levels import read_levels
from ..values.words import XPT_ZERO, label_of, word_of

# A column with more distinct values than this is not a yes/no column in any spelling.
_MOST_SPELLINGS = 50


class Key(NamedTuple):
    codes: Ints  # ranks in sorted order; -1 where missing
    levels: Array  # by rank

    def take(self, rows: Ints | slice) -> "Key":
        return Key(self.codes[rows], self.levels)

    def values(self) -> Array:
        return self.levels.take(self.codes)


def _ranked(levels: Array) -> tuple[Ints, Array]:
    """Each level's rank as `groupby` sorts, with a missing one last, and the levels by rank."""
    if levels.dtype.kind == "f" and (as_floats(levels) == XPT_ZERO).any():
        levels = levels.copy()
        levels[as_floats(levels) == XPT_ZERO] = 0
    if isinstance(levels, np.ndarray) and is_numeric(levels) and (levels[1:] > levels[:-1]).all():
        return np.arange(len(levels)), levels
    try:
        ranks, distinct = pd.factorize(levels, sort=True)
    except TypeError:
        texts = np.array([None if pd.isna(each) else repr(each) for each in levels], object)
        ranks, distinct = pd.factorize(texts, sort=True)
    ranks = np.where(ranks < 0, len(distinct), ranks)
    return ranks, levels.take(examples_of(ranks, ranks.max(initial=-1) + 1))


def read_groups(tally: Tally, by: Sequence[Hashable]) -> tuple[Ints, int, dict[Hashable, Array]]:
    """Each pattern's group, the number of groups, and each group's keys."""
    if not by:
        return np.broadcast_to(np.intp(0), len(tally)), 1, {}
    keys = {}
    for name in by:
        codes, levels = tally.used(name)
        ranks, levels = _ranked(levels)
        keys[name] = Key(ranks[codes], levels)
    group, examples = combine(list(keys.values()), len(tally))
    labels = {name: _storable(key.take(examples).values()) for name, key in keys.items()}
    return group, len(examples), labels


def is_cut(values: Array) -> bool:
    return isinstance(values, pd.Categorical) and isinstance(values.categories, pd.IntervalIndex)


def _storable(values: Array) -> Array:
    """The values, with those of `pd.cut` as intervals.

    Parquet cannot hold the categorical that `pd.cut` makes, but it can hold its intervals.
    """
    if is_cut(values):
        return values.categories.array.take(values.codes, allow_fill=bool(values.isna().any()))
    return values


def combine(keys: Sequence[Key], n_rows: int) -> tuple[Ints, Ints]:
    sizes = [len(key.levels) for key in keys]
    return combinations([key.codes for key in keys], sizes, n_rows, sort=True)


def cross(keys: Sequence[Key]) -> tuple[Ints, list[Key]]:
    """Each row's combination of levels, or -1 if one is missing, and each combination's keys.

    Every level of every key must have a row.
    """
    is_known = np.logical_and.reduce([key.codes >= 0 for key in keys])
    splitting = [key for key in keys if len(key.levels) != 1]
    if len(splitting) == 1 and is_known.all():
        number, ranks = splitting[0].codes, np.arange(len(splitting[0].levels))
        return number, [Key(ranks * (key is splitting[0]), key.levels) for key in keys]
    known, number = np.flatnonzero(is_known), np.full(len(is_known), -1)
    number[known], examples = combine([key.take(known) for key in keys], len(known))
    return number, [key.take(known[examples]) for key in keys]


def read_adjuster(
    query: Query, name: Hashable, codes: Ints, levels: Array
) -> tuple[Key, tuple[Note, ...]]:
    """A column of strata, sets or covariates, and the notes on how it was read.

    A bare `missing=` is not about these columns.
    """
    missing = query.missing_in(name)
    notes: Sequence[Note | None] = ()
    if len(levels) <= _MOST_SPELLINGS or (missing and not is_numeric(levels)):
        same_as, notes = _few_levels(name, levels, missing)
    elif is_numeric(levels):
        same_as = np.where(known_numbers(as_floats(levels), missing), np.arange(len(levels)), -1)
    else:
        return read_identifiers(codes, levels), ()
    return _key_of(codes, levels, same_as), tuple(filter(None, notes))


def _key_of(codes: Ints, levels: Array, same_as: Ints) -> Key:
    known = np.flatnonzero(same_as == np.arange(len(levels)))
    known_ranks, by_rank = _ranked(levels.take(known))
    ranks = np.full(len(levels) + 1, -1)
    ranks[known] = known_ranks
    return Key(ranks[same_as].take(codes), by_rank)


# For each distinct value, the one that stands for its level, or -1 if it is missing; and notes.
_Spellings = tuple[Ints, Sequence[Note | None]]


def _few_levels(name: Hashable, values: Array, missing: Sequence[Any]) -> _Spellings:
    levels, same_as = read_levels(name, values, missing), np.full(len(values), -1)
    for level in levels.present:
        same_as[level.members] = level.members[0]
    markers = [word.shown for word in levels.markers]
    return same_as, (
        Note("read-as-missing", column=str(name), values=markers) if markers else None,
        warning_of_tick_box(name, np.where(same_as < 0, -1, 1)) if lacks_a_no(levels) else None,
    )


def known_numbers(numbers: Floats, missing: Sequence[Any]) -> Mask:
    is_known = ~np.isnan(numbers)
    for number in unknown_numbers(missing):
        is_known &= numbers != number
    return is_known


def unknown_numbers(missing: Sequence[Any]) -> list[float]:
    """The numbers that the values in missing= stand for."""
    numbers = []
    for number in (word_of(value).number for value in missing):
        if number is not None:
            numbers.append(float(number))
            if number % 1:  # a float32 column holds 999.9 only nearly
                numbers.append(float(np.float32(number)))
    return numbers


def read_identifiers(codes: Ints, levels: Array) -> Key:
    """A column of labels that are only told apart. None is a code for unknown."""
    if may_hold_text(levels):
        labels = np.array([label_of(value) for value in np.asarray(levels, object)], object)
        number, distinct = pd.factorize(labels)
        same_as = np.where(labels == "", -1, examples_of(number, len(distinct))[number])
    else:
        same_as = np.where(pd.isna(levels), -1, np.arange(len(levels)))
    return _key_of(codes, levels, same_as)
