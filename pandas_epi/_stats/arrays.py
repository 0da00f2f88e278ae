"""The kinds of array, and sums within groups of their items."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]
Texts = NDArray[np.object_]


def examples_of(codes: Ints, size: int) -> Ints:
    """For each code below `size`, a position that holds it. An unused code gets position 0."""
    examples = np.zeros(size, np.intp)
    examples[codes] = np.arange(len(codes))
    return examples


def sum_by(owner: Ints, values: Floats | Mask | None, size: int) -> Floats:
    """Sum `values` (or count) per owner. The cast is for no owners, where numpy gives integers."""
    # `bincount` would write a broadcast constant out in full. Counts are exact in any order.
    if values is not None and _is_broadcast(values) and values[0] == 1:
        values = None
    if _is_broadcast(owner) and (values is None or values.dtype == bool):
        count = len(owner) if values is None else np.count_nonzero(values)
        owner, values = owner[:1], np.array([count], float)
    return np.bincount(owner, values, size).astype(float, copy=False)


def _is_broadcast(values: NDArray) -> bool:
    return values.strides == (0,) and len(values) > 0


def sum_columns_by(owner: Ints, values: Floats, size: int) -> Floats:
    """Sum each column of `values` per owner."""
    sums = np.empty((size, values.shape[1]))
    for at, column in enumerate(values.T):
        sums[:, at] = sum_by(owner, column, size)
    return sums


def filled(values: Any, size: int) -> Any:
    """An array as it is, or one value, which may be a tuple, repeated."""
    if isinstance(values, str | tuple):
        return repeated(values, size)
    return np.full(size, values) if np.isscalar(values) else values


def interleave(arrays: Sequence[Any]) -> Any:
    """The first item of each array, then the second of each, and so on."""
    return np.stack(arrays, axis=1).ravel()


def as_integers(counts: Floats) -> Ints:
    return counts.astype(np.int64)


def texts(items: Sequence[Any]) -> Texts:
    return np.fromiter(items, object, len(items))


def repeated(text: str | tuple[Any, ...], size: int) -> Texts:
    texts = np.empty(size, object)
    texts.fill(text)
    return texts
