"""The one pass over a frame's rows, a block at a time."""

import os
from collections.abc import Hashable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from .._reading.amounts import is_numeric, read_amounts
from .._reading.coding import MOST_LEVELS, too_many_levels
from .._reading.query import Query
from .._stats.arrays import Floats
from .arrays import Array, array_of
from .encode import Encoded, encode, encode_column
from .tally import Tally, count, merge

# Small enough to stay in the processor's cache, large enough to hide Python's overhead.
BLOCK_ROWS = 2**18
_MOST_THREADS = 4
_VALUES_PER_THREAD = 2**20


@dataclass(frozen=True)
class _Incomplete:
    """The name of the axis that marks rows with a missing count or time. No column has it."""


INCOMPLETE = _Incomplete()


def defers_amounts(frame: pd.DataFrame, query: Query) -> bool:
    """Whether counts and times are tallied as distinct values, to be read afterwards.

    Text is, since how to read "1,250" depends on the whole column and not on one block.
    """
    columns = query.amounts.values()
    return query.keep_times or not all(is_numeric(array_of(frame, name)) for name in columns)


def scan(frame: pd.DataFrame, query: Query, deferred: bool, threads: bool = True) -> list[Tally]:
    """A tally per exposure, or a single one where there is no exposure."""
    arrays = {name: array_of(frame, name) for name in query.columns}
    n_rows = len(frame)
    worth = n_rows * len(arrays) // _VALUES_PER_THREAD
    n_threads = min(_available_cores(), _MOST_THREADS, worth) if threads else 1
    if n_threads < 2:
        return _scan_span(arrays, query, deferred, 0, n_rows)
    spans = pairwise(n_rows * part // n_threads for part in range(n_threads + 1))
    with ThreadPoolExecutor(n_threads) as pool:
        return merge_scans(list(pool.map(lambda s: _scan_span(arrays, query, deferred, *s), spans)))


def merge_scans(scans: Sequence[list[Tally]]) -> list[Tally]:
    return [merge(parts) for parts in zip(*scans, strict=True)]


def _available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _scan_span(
    arrays: Mapping[Hashable, Array], query: Query, deferred: bool, start: int, stop: int
) -> list[Tally]:
    scans: list[list[Tally]] = []
    waiting = 0
    # Pairs of yes/no columns are counted as bytes, so more rows fit in the cache.
    kinds = {array.dtype.kind for array in arrays.values()}
    are_pairs = len(query.keys) == 1 and not query.amounts and kinds <= set("biu")
    step = BLOCK_ROWS * (1 if not are_pairs else 4 if kinds == {"b"} else 2)
    # Each thread has its own error state.
    with np.errstate(all="ignore"):
        for first in range(start, max(stop, start + 1), step):
            rows = slice(first, min(first + step, stop))
            scans.append(_scan_block(arrays, query, deferred, rows))
            waiting += sum(map(len, scans[-1])) if len(scans) > 1 else 0
            # Merging once as much waits as is merged keeps both time and memory linear.
            if waiting > max(BLOCK_ROWS // 4, sum(map(len, scans[0]))):
                scans, waiting = [merge_scans(scans)], 0
    return merge_scans(scans)


def _scan_block(
    arrays: Mapping[Hashable, Array], query: Query, deferred: bool, rows: slice
) -> list[Tally]:
    n_rows = rows.stop - rows.start
    keys = (*query.keys, *query.amounts.values()) if deferred else query.keys
    axes = {name: encode_column(name, arrays[name][rows]) for name in keys}
    weights: dict[str, Floats] = {}
    if query.amounts and not deferred:
        columns = {name: arrays[name][rows] for name in query.amounts.values()}
        weights, incomplete = read_amounts(query, columns)
        axes[INCOMPLETE] = encode(incomplete)
    if not query.exposures:
        return [count(axes, weights, n_rows)]
    return [
        count({**axes, name: _encode_exposure(name, arrays[name][rows])}, weights, n_rows)
        for name in query.exposures
    ]


def _encode_exposure(name: Hashable, block: Array) -> Encoded:
    codes, levels = encode_column(name, block)
    # Stop at the first block of a continuous column, before it fills the memory.
    if len(levels) > 2 * MOST_LEVELS and np.count_nonzero(np.bincount(codes)) > 2 * MOST_LEVELS:
        raise too_many_levels(name)
    return codes, levels
