"""The columns that split the data: groups (`by`), and strata, matched sets and covariates."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._counting.arrays import Array
from .._counting.tally import Tally, combinations
from .._stats.arrays import Ints, examples_of
from .coding import MOST_LEVELS
from .doubts import doubts_about, lookalikes
from .levels import read_levels
from .margins import may_hold_text
from .query import Query
from .words import label_of

# A column with more distinct values than this is not a yes/no column in any spelling.
_MOST_SPELLINGS = 50


class Key(NamedTuple):
    codes: Ints  # ranks in sorted order; -1 where missing
    levels: Array  # by rank

    def take(self, rows: Ints) -> "Key":
        return Key(self.codes[rows], self.levels)

    def values(self) -> Array:
        return self.levels.take(self.codes)


def _ranked(levels: Array) -> tuple[Ints, Array]:
    """Each level's rank as `groupby` sorts, with a missing one last, and the levels by rank."""
    try:
        ranks, distinct = pd.factorize(levels, sort=True)
    except TypeError:
        texts = np.array([None if pd.isna(each) else repr(each) for each in levels], object)
        ranks, distinct = pd.factorize(texts, sort=True)
    ranks = np.where(ranks < 0, len(distinct), ranks)
    return ranks, levels.take(examples_of(ranks, ranks.max(initial=-1) + 1))


def read_groups(tally: Tally, by: Sequence[Hashable]) -> tuple[Ints, int, dict[Hashable, Array]]:
    """Each cell's group, the number of groups, and each group's keys."""
    if not by:
        return np.zeros(len(tally), np.intp), 1, {}
    keys = {}
    for name in by:
        codes, levels = tally.used(name)
        ranks, levels = _ranked(levels)
        keys[name] = Key(ranks[codes], levels)
    group, examples = combine(list(keys.values()), len(tally))
    return (
        group,
        len(examples),
        {name: _storable(k.take(examples).values()) for name, k in keys.items()},
    )


def is_cut(values: Array) -> bool:
    return isinstance(values, pd.Categorical) and isinstance(values.categories, pd.IntervalIndex)


def _storable(values: Array) -> Array:
    """Parquet cannot hold the categorical that `pd.cut` makes, but it can hold its intervals."""
    if is_cut(values):
        return values.categories.array.take(values.codes, allow_fill=bool(values.isna().any()))
    return values


def combine(keys: Sequence[Key], n_rows: int) -> tuple[Ints, Ints]:
    sizes = [len(key.levels) for key in keys]
    return combinations([key.codes for key in keys], sizes, n_rows, sort=True)


def read_adjuster(query: Query, name: Hashable, codes: Ints, levels: Array) -> Key:
    """A column of strata, sets or covariates. A bare `missing=` is not about these columns."""
    is_named = isinstance(query.values.get("missing"), Mapping)
    missing = query.named("missing", name) if is_named else []
    same_as = _spellings(name, levels, missing)
    known = np.flatnonzero(same_as == np.arange(len(levels)))
    known_ranks, by_rank = _ranked(levels.take(known))
    ranks = np.full(len(levels) + 1, -1)
    ranks[known] = known_ranks
    return Key(ranks[same_as][codes], by_rank)


def _spellings(name: Hashable, levels: Array, missing: Sequence[Any]) -> Ints:
    """For each distinct value, the one that stands for its level; -1 if it is missing."""
    same_as = np.where(pd.isna(levels), -1, np.arange(len(levels)))
    if missing or (may_hold_text(levels) and len(levels) <= _MOST_SPELLINGS):
        same_as[:] = -1
        for level in read_levels(name, levels, missing).present:
            same_as[level.members] = level.members[0]
    elif may_hold_text(levels):
        labels = np.array([label_of(value) for value in np.asarray(levels, object)], object)
        codes, distinct = pd.factorize(labels)
        same_as = np.where(labels == "", -1, examples_of(codes, len(distinct))[codes])
    elif levels.dtype.kind == "f":
        # Arrow and nullable floats can hold a NaN that is not their missing value.
        same_as[np.isnan(np.asarray(pd.Series(levels).astype(float)))] = -1
    return same_as


def adjuster_doubts(name: Hashable, key: Key) -> tuple[str, ...]:
    if len(key.levels) <= _MOST_SPELLINGS:
        return doubts_about(read_levels(name, key.levels, ()))
    labels = map(label_of, key.levels[:MOST_LEVELS]) if may_hold_text(key.levels) else ()
    return tuple(filter(None, [lookalikes(name, labels)]))
