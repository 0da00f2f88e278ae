"""Long columns of a few distinct texts, made without converting each row's."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._counting.arrays import Array
from .._counting.encode import Encoded, encode
from .._stats.arrays import Ints

# Arrow columns that are joined from one piece share its memory.
_PIECE = 2**17


def distinct(values: Any) -> Encoded:
    """The codes and the distinct values of an array, or of one value that fills a column."""
    if isinstance(values, str | tuple):
        return np.zeros(0, np.intp), [values]
    return encode(values)


def text_column(codes: Ints, values: Sequence[str], size: int) -> Array:
    """`values[codes]` in pandas' own dtype for text. With one value, the codes are not read."""
    texts = pd.Series(values, dtype=str).array
    if len(values) != 1:
        return texts.take(codes)
    piece = texts.take(np.zeros(min(size, _PIECE), np.intp))
    if size <= _PIECE:
        return piece
    return pd.concat([pd.Series(piece, copy=False)] * math.ceil(size / _PIECE)).array[:size]
