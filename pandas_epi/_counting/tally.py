"""Sums for each observed combination of some columns' values. Tallies of parts merge."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._stats.arrays import Floats, Ints, examples_of, sum_by
from .arrays import Array
from .encode import Encoded, concatenate, encode, narrowed, used_only

# Up to here, a pass over the codes per cell is quicker than one bincount.
_FEW_CELLS = 12
_TWO_BY_TWO = np.array([[0, 0, 1, 1], [0, 1, 0, 1]], np.uint8)


@dataclass(frozen=True)
class Tally:
    axes: Mapping[Hashable, Encoded]  # per column: each cell's code, and the levels
    sums: Mapping[str, Floats]  # per cell; "rows" is always there

    def __len__(self) -> int:
        return len(self.sums["rows"])

    def used(self, column: Hashable) -> Encoded:
        """The column's codes and levels, without the levels that no cell has."""
        return used_only(*self.axes[column])


def count(axes: Mapping[Hashable, Encoded], weights: Mapping[str, Floats], n_rows: int) -> Tally:
    """Tally `n_rows` rows. Memory follows the rows, never the product of the axes' sizes."""
    columns = [codes for codes, _ in axes.values()]
    shape = [len(levels) for _, levels in axes.values()]
    n_cells = math.prod(shape)
    cell_codes: Iterable[Ints]
    if not n_rows:
        return Tally(axes, dict.fromkeys(("rows", *weights), np.zeros(0)))
    if shape == [2, 2] and not weights:
        rows = _count_two_by_two(*columns)
        seen = rows.nonzero()[0]
        cell_codes = _TWO_BY_TWO.take(seen, axis=1)
    elif n_cells <= max(2 * n_rows, 256):
        cell = _ravel(columns, shape, n_rows)
        rows = _count_cells(cell, n_cells)
        seen = np.flatnonzero(rows)
        cell_codes = np.unravel_index(seen, shape) if shape else ()
    else:
        cell, examples = combinations(columns, shape, n_rows)
        n_cells, seen = len(examples), np.arange(len(examples))
        rows = np.bincount(cell)
        cell_codes = tuple(codes[examples] for codes in columns)
    sums = {name: sum_by(cell, values, n_cells)[seen] for name, values in weights.items()}
    cell_axes = zip(axes.items(), cell_codes, strict=True)
    return Tally(
        {name: _compact(codes, levels) for (name, (_, levels)), codes in cell_axes},
        {"rows": rows[seen].astype(float), **sums},
    )


def _compact(codes: Ints, levels: Array) -> Encoded:
    """Two values coded 1 and 250,000 must not hold on to the run of levels between them."""
    if len(levels) > max(2 * len(codes), 4096):
        codes, levels = used_only(codes, levels)
    return narrowed(codes, len(levels)), levels


def _count_two_by_two(first: Ints, second: Ints) -> Ints:
    n_first, n_second = np.count_nonzero(first), np.count_nonzero(second)
    both = np.count_nonzero(first & second)
    return np.array([len(first) - n_first - n_second + both, n_second - both, n_first - both, both])


def _ravel(columns: Sequence[Ints], shape: Sequence[int], n_rows: int) -> Ints:
    """Each row's cell in an array of `shape`, in the narrowest integers that hold it."""
    n_cells = math.prod(shape)
    dtype = np.min_scalar_type(n_cells) if n_cells < 2**32 else np.dtype(np.int64)
    cell = columns[0].astype(dtype) if columns else np.zeros(n_rows, dtype)
    for codes, size in zip(columns[1:], shape[1:], strict=True):
        cell *= size
        np.add(cell, codes, out=cell, dtype=dtype, casting="unsafe")
    return cell


def _count_cells(cell: Ints, n_cells: int) -> Ints:
    if n_cells <= _FEW_CELLS:
        return np.array([np.count_nonzero(cell == each) for each in range(n_cells)])
    return np.bincount(cell, minlength=n_cells)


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
