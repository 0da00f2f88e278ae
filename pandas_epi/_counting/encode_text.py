"""Quick routes through long columns of a few repeated words, where hashing each one is slow."""

from typing import Any

import numpy as np
import pandas as pd

from .._stats.arrays import Ints, Mask, examples_of
from .arrays import Array

_SAMPLE = 256
_MOST_WORDS = 6
_WORD_BYTES = 8


def match_short_words(block: Array) -> tuple[Ints, list[str], Mask] | None:
    """Code Arrow text by the words that the block starts with, and mark the rows left over.

    A word of up to 8 bytes is compared as one integer. None if the block does not suit.
    """
    if not isinstance(block, pd.arrays.ArrowExtensionArray):
        return None
    chunks: Any = block.__arrow_array__()
    offset_type = {"string": np.int32, "large_string": np.int64}.get(str(chunks.type))
    if offset_type is None:
        return None
    words = chunks.slice(0, _SAMPLE).unique().drop_null().to_pylist()
    spellings = [word.encode() for word in words]
    if not 0 < len(words) <= _MOST_WORDS or not 0 < max(map(len, spellings)) <= _WORD_BYTES:
        return None

    array = chunks.chunk(0) if chunks.num_chunks == 1 else chunks.combine_chunks()
    _, offset_buffer, data_buffer = array.buffers()
    offsets = np.frombuffer(offset_buffer, offset_type, array.offset + len(array) + 1)
    offsets = offsets[array.offset :]
    data = np.frombuffer(data_buffer, np.uint8)[offsets[0] : offsets[-1]]
    if len(data) > 2 * _WORD_BYTES * len(array):
        return None
    width = 4 if max(map(len, spellings)) <= 4 else 8
    padded = np.concatenate([data, np.zeros(width, np.uint8)])
    from_each_byte = np.ndarray(len(data) + 1, f"<u{width}", padded, strides=(1,))
    starts, lengths = from_each_byte.take(offsets[:-1] - offsets[0]), np.diff(offsets)

    codes, matched = np.zeros(len(array), np.uint8), np.zeros(len(array), bool)
    for code, spelling in enumerate(spellings):
        is_word = starts & (256 ** len(spelling) - 1) == int.from_bytes(spelling, "little")
        is_word &= lengths == len(spelling)
        codes += is_word.view(np.uint8) * np.uint8(code)
        matched |= is_word
    return codes, words, ~matched | block.isna() if array.null_count else ~matched


def by_identity(block: Array) -> tuple[Ints, Array] | None:
    """Code an object array by its distinct objects, if it repeats a few, as readers' arrays do.

    Equal objects may still get different codes.
    """
    if len({id(value) for value in block[:_SAMPLE]}) > _SAMPLE // 8:
        return None
    # An object array's bytes are its objects' addresses.
    codes, addresses = pd.factorize(np.frombuffer(block.tobytes(), np.intp))
    return codes, block[examples_of(codes, len(addresses))]
