"""The kinds of array, and sums within groups of their items."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]


def examples_of(codes: Ints, size: int) -> Ints:
    """For each code below `size`, a position that holds it. An unused code gets position 0."""
    examples = np.zeros(size, np.intp)
    examples[codes] = np.arange(len(codes))
    return examples


def sum_by(owner: Ints, values: Floats | Mask | None, size: int) -> Floats:
    """Sum `values` (or count) per owner. The cast is for no owners, where numpy gives integers."""
    return np.bincount(owner, values, size).astype(float, copy=False)
