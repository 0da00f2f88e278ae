"""Arithmetic within runs of adjacent rows: a batch's groups, or its sets."""

import numpy as np
import scipy
from numpy.typing import NDArray

from ..arrays import Floats, Ints, examples_of


class Runs:
    """Runs of the given sizes, some perhaps empty, along an array's last axis."""

    def __init__(self, sizes: Ints) -> None:
        self.sizes = sizes
        self.starts = np.cumsum(sizes) - sizes
        self._none_empty = bool(sizes.all())

    @classmethod
    def of_equal(cls, codes: Ints) -> "Runs":
        changes = np.flatnonzero(codes[1:] != codes[:-1]) + 1
        return cls(np.diff(changes, prepend=0, append=len(codes)) if len(codes) else changes)

    def __len__(self) -> int:
        return len(self.sizes)

    def sum(self, values: NDArray) -> Floats:
        return self._reduce(np.add, values, 0)

    def max(self, values: NDArray) -> Floats:
        return self._reduce(np.maximum, values, -np.inf)

    def min(self, values: NDArray) -> Floats:
        return self._reduce(np.minimum, values, np.inf)

    def argmax(self, values: Floats) -> Ints:
        is_top = values == self.spread(self.max(values))
        return self.max(is_top * np.arange(len(values))).astype(np.intp)

    def spread(self, values: NDArray) -> NDArray:
        """Each run's value for each of its rows. The result may be read-only."""
        if len(self) == 1:
            return np.broadcast_to(values, (*values.shape[:-1], self.sizes[0]))
        return np.repeat(values, self.sizes, axis=-1)

    def centred(self, values: Floats, shares: Floats) -> Floats:
        """The values less their run's mean, by `shares` that sum to 1 in each run."""
        return values - self.spread(self.sum(shares * values))

    def probe(self, values: Floats, count: int) -> Floats:
        """Evenly spaced values of each run, as (count, runs). An empty run's mean nothing."""
        steps = (np.arange(count)[:, None] + 0.5) / count
        return values.take(self.starts + (steps * self.sizes).astype(np.intp), mode="clip")

    def _reduce(self, function: np.ufunc, values: NDArray, empty: float) -> Floats:
        if len(self) == 1:
            return function.reduce(values, axis=-1, dtype=float, keepdims=True, initial=empty)
        if self._none_empty:
            return function.reduceat(values, self.starts, axis=-1, dtype=float)
        result = np.full((*values.shape[:-1], len(self)), float(empty))
        filled = self.sizes > 0
        result[..., filled] = function.reduceat(values, self.starts[filled], axis=-1, dtype=float)
        return result


class RunningSums:
    """Sums s[k] = values[k] + carry[k] * s[k - 1], where a carry of 0 starts afresh.

    Differences of one cumulative sum would let a large run spoil a small one. This is instead a
    bidiagonal system, which LAPACK solves in one pass. The values must be finite.
    """

    def __init__(self, carry: Floats) -> None:
        self._band = None
        if (carry[1:] != 1).any():
            self._band = np.zeros((2, len(carry)), order="F")
            self._band[1, :-1] = -carry[1:]

    def forward(self, values: Floats) -> Floats:
        return np.cumsum(values) if self._band is None else self._solve(values, "N")

    def backward(self, values: Floats) -> Floats:
        """s[k] = values[k] + carry[k + 1] * s[k + 1]."""
        return np.cumsum(values[::-1])[::-1] if self._band is None else self._solve(values, "T")

    def _solve(self, values: Floats, trans: str) -> Floats:
        solved, _ = scipy.linalg.lapack.dtbtrs(self._band, values[:, None], "L", trans, "U")
        return solved[:, 0]


def renumbered(keys: Ints) -> Ints:
    """Non-negative keys as 0, 1, 2 and so on, in the same order."""
    if keys.max(initial=0) > 4 * len(keys):
        return np.unique(keys, return_inverse=True)[1]
    return (np.cumsum(np.bincount(keys) > 0) - 1)[keys]


def nested(outer: Ints, inner: Ints) -> tuple[Ints, Ints]:
    """Number the pairs that occur: each item's number, and an item for each number."""
    number = renumbered(outer * (int(inner.max(initial=0)) + 1) + inner.astype(np.int64))
    return number, examples_of(number, number.max(initial=-1) + 1)


def sorting(codes: Ints) -> slice | Ints:
    """The rows in order of their codes; a slice, which copies nothing, if they are so already."""
    if (codes[1:] >= codes[:-1]).all():
        return slice(None)
    # Narrow integers get a radix sort, which is several times faster.
    if codes.max() < 2**16:
        return np.argsort(codes.astype(np.uint16), kind="stable")
    return np.argsort(codes.astype(np.int64) * len(codes) + np.arange(len(codes)))


def within(outer: slice | Ints, inner: slice | Ints) -> slice | Ints:
    """The rows `inner` of the rows `outer`, where a slice stands for all rows."""
    return inner if isinstance(outer, slice) else outer[inner]


def looked_up(table: NDArray, places: Ints) -> NDArray:
    """`table[places]`. Where the places are one constant, that takes no memory."""
    if places.strides == (0,):
        return np.broadcast_to(table[places[:1]], len(places))
    return table[places]
