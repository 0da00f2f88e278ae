"""A block of a column as small integer codes, by the quickest route that its dtype allows.

Every route gives the same meaning: `levels[codes]` is the block. A missing value is a level
like any other, and a level may go unused.
"""

from collections.abc import Hashable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from .._errors import CodingError
from .._stats.arrays import Ints, examples_of
from .arrays import Array, as_floats, unwrapped
from .encode_text import by_identity, match_short_words

Encoded = tuple[Ints, Array]

# Below this, setting up a quick route for text costs more than it saves.
_LONG_BLOCK = 4096
_UNSIGNED = {1: np.uint8, 2: np.uint16, 4: np.uint32, 8: np.uint64}
_BOOLEANS = np.array([False, True])
_NULLABLE_BOOLEANS = pd.array([False, True, None], dtype="boolean")


def encode_column(name: Hashable, block: Array) -> Encoded:
    try:
        return encode(block)
    except (TypeError, NotImplementedError):
        raise cannot_be_counted(name) from None


def cannot_be_counted(name: Hashable) -> CodingError:
    return CodingError(
        f"Column {name!r} holds lists or other values that cannot be counted.",
        "Give each cell a single value.",
    )


def narrowed(codes: Ints, highest: int) -> Ints:
    return codes.astype(np.min_scalar_type(highest), copy=False)


def used_only(codes: Ints, levels: Array) -> Encoded:
    is_used = np.bincount(codes, minlength=len(levels)) > 0
    if is_used.all():
        return codes, levels
    return (np.cumsum(is_used) - 1)[codes], levels.take(np.flatnonzero(is_used))


def encode(block: Array) -> Encoded:
    if isinstance(block, pd.arrays.SparseArray):
        block = np.asarray(block)
    if isinstance(block, np.ndarray):
        return _encode_numpy(block)
    if isinstance(block, pd.Categorical):
        codes, used = _encode_integers(block.codes)
        return codes, pd.Categorical.from_codes(used, dtype=block.dtype, validate=False)
    if isinstance(block, pd.arrays.BooleanArray):
        # Adding the flag twice gives a missing value the code 2, and stays in bytes.
        unknown = block.isna().view(np.uint8)
        return block.to_numpy(bool, na_value=False) + unknown + unknown, _NULLABLE_BOOLEANS
    if len(block) >= _LONG_BLOCK and (found := match_short_words(block)):
        codes, words, left_over = found
        levels = pd.array(words, dtype=block.dtype)
        if not left_over.any():
            return codes, levels
        other_codes, others = factorize(block[left_over])
        codes = narrowed(codes, len(words) + len(others))
        codes[left_over] = len(words) + other_codes
        return codes, concatenate([levels, others])
    return factorize(block)


def factorize(block: Array) -> Encoded:
    """Encode a block by hashing, which suits any dtype."""
    if type(block) is pd.arrays.NumpyExtensionArray:
        block = np.asarray(block)  # pandas 2 warns of the wrapper
    arrow_type: Any = getattr(block.dtype, "pyarrow_dtype", None)
    if hasattr(arrow_type, "index_type"):
        # Arrow dictionaries differ from block to block; their values do not.
        block = block.astype(pd.ArrowDtype(arrow_type.value_type))
    if block.dtype.kind == "f" and not isinstance(block, np.ndarray):
        # Arrow and nullable floats can hold a NaN beside their own missing value.
        codes, numbers = pd.factorize(as_floats(block), use_na_sentinel=False)
        positions = np.where(np.isnan(numbers), -1, examples_of(codes, len(numbers)))
        return codes, block.take(positions, allow_fill=True)
    return pd.factorize(block, use_na_sentinel=False)


def _encode_numpy(block: Array) -> Encoded:
    if not block.dtype.isnative:
        block = block.astype(block.dtype.newbyteorder("="))
    kind = block.dtype.kind
    if kind == "b":
        return block.view(np.uint8), _BOOLEANS
    if kind in "iu":
        return _encode_integers(block)
    if kind == "f":
        return _encode_floats(block)
    if kind == "O" and len(block) >= _LONG_BLOCK and (found := by_identity(block)):
        codes, objects = found
        recode, levels = factorize(objects)
        return narrowed(recode, len(levels)).take(codes), levels
    return factorize(block)


def _encode_integers(block: Array) -> Encoded:
    if not len(block):
        return factorize(block)
    widest = min(max(len(block), 100), 2 ** (8 * block.itemsize - 1) - 1)
    # Seen as unsigned, a negative number is huge, so one pass checks both ends.
    unsigned = block.view(_UNSIGNED[block.itemsize])
    low, high = 0, int(np.maximum.reduce(unsigned))
    if high >= widest:
        low, high = int(block.min()), int(block.max())
        if high - low >= widest:
            return factorize(block)
        unsigned = (block - block.dtype.type(low)).view(unsigned.dtype)
    run = _shared_run if high - low < _LONG_BLOCK else _run
    return narrowed(unsigned, high - low), run(block.dtype, low, high)


def _run(dtype: np.dtype[Any], low: int, high: int) -> Array:
    return np.arange(high - low + 1, dtype=dtype) + dtype.type(low)


# Blocks that share the very same levels merge without recoding.
_shared_run = lru_cache(maxsize=64)(_run)


def _encode_floats(block: Array) -> Encoded:
    ones, unknown = block == 1, np.isnan(block)
    if np.count_nonzero(ones | unknown | (block == 0)) < len(block):
        return factorize(block.astype(float) if block.itemsize < 4 else block)
    flag = unknown.view(np.uint8)
    return ones.view(np.uint8) + flag + flag, np.array([0, 1, np.nan], block.dtype)


def concatenate(arrays: Sequence[Array]) -> Array:
    if all(isinstance(array, np.ndarray) and array.dtype == arrays[0].dtype for array in arrays):
        return np.concatenate(arrays)
    if all(isinstance(array, pd.Categorical) and not array.ordered for array in arrays):
        # The partitions of a file need not share their categories.
        return pd.api.types.union_categoricals(list(arrays))
    return unwrapped(pd.concat([pd.Series(array, dtype=array.dtype) for array in arrays]))
