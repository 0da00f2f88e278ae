"""Sums for each observed combination of some columns' values. Tallies of parts merge."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._stats.arrays import Floats, Ints, examples_of, sum_by
from .arrays import Array, is_numeric
from .encode import Encoded, concatenate, encode, encode_column, narrowed, used_only

# Up to here, a pass over the codes per pattern is quicker than one bincount.
_FEW_PATTERNS = 12
_PROBES, _MANY_VALUES = 2000, 50
_TWO_BY_TWO = np.array([[0, 0, 1, 1], [0, 1, 0, 1]], np.uint8)


@dataclass(frozen=True)
class Tally:
    """Sums for each pattern: a combination of the columns' values that some row has."""

    axes: Mapping[Hashable, Encoded]  # per column: each pattern's code, and the levels
    sums: Mapping[str, Floats]  # per pattern; "rows" is always there

    def __len__(self) -> int:
        return len(self.sums["rows"])

    def used(self, column: Hashable) -> Encoded:
        """The column's codes and levels, without the levels that no pattern has."""
        return used_only(*self.axes[column])

    def values(self, column: Hashable) -> Array:
        """Each pattern's value."""
        if isinstance(self.axes, _RowAxes) and column in self.axes.arrays:
            return self.axes.arrays[column]
        codes, levels = self.axes[column]
        return levels.take(codes)

    def holds(self, column: Hashable) -> bool:
        """Whether each pattern has one value of it."""
        is_raw = isinstance(self.axes, _RowAxes) and column in self.axes.arrays
        return is_raw or column in self.axes

    def is_continuous(self, column: Hashable) -> bool:
        """Whether it plainly holds many numbers."""
        is_raw = isinstance(self.axes, _RowAxes)
        values = self.values(column) if is_raw else self.axes[column][1]
        if not is_numeric(values):
            return False
        return len(pd.unique(_probes(values)) if is_raw else self.used(column)[1]) > _MANY_VALUES

    def with_axis(self, name: Hashable, axis: Encoded, sums: Mapping[str, Floats]) -> "Tally":
        axes: Any = copy(self.axes)
        axes[name] = axis
        return Tally(axes, {**self.sums, **sums})

    def take(self, patterns: Ints) -> "Tally":
        axes: dict[Hashable, Encoded] = {}
        if isinstance(self.axes, _RowAxes):
            axes = _RowAxes({name: each.take(patterns) for name, each in self.axes.arrays.items()})
        for name, (codes, levels) in self.axes.items():
            axes[name] = codes[patterns], levels
        return Tally(axes, {name: values[patterns] for name, values in self.sums.items()})


class _RowAxes(dict[Hashable, Encoded]):
    """Axes with a pattern for each row. One is encoded only if it is asked for."""

    def __init__(self, arrays: Mapping[Hashable, Array]) -> None:
        self.arrays = arrays

    def __missing__(self, name: Hashable) -> Encoded:
        return self.setdefault(name, encode_column(name, self.arrays[name]))


def row_by_row(arrays: Mapping[Hashable, Array], n_rows: int) -> Tally:
    """A tally with a pattern for each row, for when too few are alike for counting to pay."""
    return Tally(_RowAxes(arrays), {"rows": np.broadcast_to(1.0, n_rows)})


def are_mostly_distinct(arrays: Mapping[Hashable, Array], n_rows: int) -> bool:
    """Whether few rows are alike in these columns, as guessed from a sample of them."""
    n_patterns = 1.0
    for name, values in arrays.items():
        codes, levels = used_only(*encode_column(name, _probes(values)))
        n_patterns *= n_rows if 2 * len(levels) > len(codes) else len(levels)
    return 8 * n_patterns > n_rows


def _probes(values: Array) -> Array:
    # An odd step is less likely to keep time with a cycle in the rows.
    return values[:: len(values) // _PROBES | 1]


def count(axes: Mapping[Hashable, Encoded], weights: Mapping[str, Floats], n_rows: int) -> Tally:
    """Tally `n_rows` rows. Memory follows the rows, never the product of the axes' sizes."""
    columns = [codes for codes, _ in axes.values()]
    shape = [len(levels) for _, levels in axes.values()]
    n_patterns = math.prod(shape)
    pattern_codes: Iterable[Ints]
    if not n_rows:
        return Tally(axes, dict.fromkeys(("rows", *weights), np.zeros(0)))
    if shape == [2, 2] and not weights:
        rows = _count_two_by_two(*columns)
        seen = rows.nonzero()[0]
        pattern_codes = _TWO_BY_TWO.take(seen, axis=1)
    elif n_patterns <= max(2 * n_rows, 256):
        pattern = _ravel(columns, shape, n_rows)
        rows = _count_patterns(pattern, n_patterns)
        seen = np.flatnonzero(rows)
        pattern_codes = np.unravel_index(seen, shape) if shape else ()
    else:
        pattern, examples = combinations(columns, shape, n_rows)
        n_patterns, seen = len(examples), np.arange(len(examples))
        rows = np.bincount(pattern)
        pattern_codes = tuple(codes[examples] for codes in columns)
    sums = {name: sum_by(pattern, values, n_patterns)[seen] for name, values in weights.items()}
    compact = {}
    for (name, (_, levels)), codes in zip(axes.items(), pattern_codes, strict=True):
        compact[name] = _compact(codes, levels)
    return Tally(compact, {"rows": rows[seen].astype(float), **sums})


def _compact(codes: Ints, levels: Array) -> Encoded:
    """The axis in narrow codes, without its unused levels if they are many.

    Two values coded 1 and 250,000 must not hold on to the run of levels between them.
    """
    if len(levels) > max(2 * len(codes), 4096):
        codes, levels = used_only(codes, levels)
    return narrowed(codes, len(levels)), levels


def _count_two_by_two(first: Ints, second: Ints) -> Ints:
    n_first, n_second = np.count_nonzero(first), np.count_nonzero(second)
    both = np.count_nonzero(first & second)
    return np.array([len(first) - n_first - n_second + both, n_second - both, n_first - both, both])


def _ravel(columns: Sequence[Ints], shape: Sequence[int], n_rows: int) -> Ints:
    """Each row's pattern in an array of `shape`, in the narrowest integers that hold it."""
    n_patterns = math.prod(shape)
    dtype = np.min_scalar_type(n_patterns) if n_patterns < 2**32 else np.dtype(np.int64)
    pattern = columns[0].astype(dtype) if columns else np.zeros(n_rows, dtype)
    for codes, size in zip(columns[1:], shape[1:], strict=True):
        pattern *= size
        np.add(pattern, codes, out=pattern, dtype=dtype, casting="unsafe")
    return pattern


def _count_patterns(pattern: Ints, n_patterns: int) -> Ints:
    if n_patterns <= _FEW_PATTERNS:
        return np.array([np.count_nonzero(pattern == each) for each in range(n_patterns)])
    return np.bincount(pattern, minlength=n_patterns)


def combinations(
    columns: Sequence[Ints], shape: Sequence[int], n_rows: int, sort: bool = False
) -> tuple[Ints, Ints]:
    """Number the distinct rows of `columns`: each row's number, and a row for each number."""
    number: Ints = np.zeros(n_rows, np.int64)
    size = 1
    for codes, n_levels in zip(columns, shape, strict=True):
        if size * n_levels >= 2**62:
            number, size = _renumber(number, size, sort)
        number, size = number * n_levels + codes.astype(np.int64, copy=False), size * n_levels
    number, size = _renumber(number, size, sort)
    return number, examples_of(number, size)


def _renumber(number: Ints, size: int, sort: bool) -> tuple[Ints, int]:
    if size <= 4 * len(number):
        is_used = np.bincount(number, minlength=size) > 0
        return (np.cumsum(is_used) - 1)[number], int(np.count_nonzero(is_used))
    renumbered, distinct = pd.factorize(number, sort=sort)
    return renumbered, len(distinct)


def merge(parts: Sequence[Tally]) -> Tally:
    """One tally of all the parts' rows."""
    parts = [part for part in parts if len(part)] or parts[:1]
    if len(parts) == 1:
        return parts[0]
    axes = {name: _merge_axis([part.axes[name] for part in parts]) for name in parts[0].axes}
    sums = {name: np.concatenate([part.sums[name] for part in parts]) for name in parts[0].sums}
    return count(axes, sums, len(sums["rows"]))


def _merge_axis(parts: Sequence[Encoded]) -> Encoded:
    first = parts[0][1]
    if all(levels is first for _, levels in parts):
        return np.concatenate([codes for codes, _ in parts]), first
    recode, merged = encode(concatenate([levels for _, levels in parts]))
    starts = np.cumsum([0, *(len(levels) for _, levels in parts[:-1])])
    shifted = [recode[start:][codes] for (codes, _), start in zip(parts, starts, strict=True)]
    return np.concatenate(shifted), merged
