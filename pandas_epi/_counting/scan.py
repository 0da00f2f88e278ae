"""The one pass over a frame's rows, a block at a time."""

import os
from collections.abc import Callable, Hashable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np
import pandas as pd

from .._stats.arrays import Floats, Ints
from .arrays import Array, array_of
from .encode import Encoded, encode, encode_column
from .summing import Summing
from .tally import Tally, count, merge

# Small enough to stay in the processor's cache, large enough to hide Python's overhead.
BLOCK_ROWS = 2**18
_MOST_THREADS = 4
_VALUES_PER_THREAD = 2**20


@dataclass(frozen=True)
class _Incomplete:
    """The name of the axis that marks rows with a missing amount. No column has it."""


INCOMPLETE = _Incomplete()


@dataclass(frozen=True)
class TallyRequest:
    """What to tally."""

    shared: tuple[Hashable, ...]  # the columns whose distinct values every tally counts
    each: tuple[tuple[Hashable, ...], ...]  # a tally for each: its further columns
    amounts: tuple[Hashable, ...]
    # From a block of the amounts: what each row adds to the sums, and a code for what it lacks.
    weigh: Callable[[Mapping[Hashable, Array]], tuple[dict[str, Floats], Ints]]
    # Sees each block of a further column, and may raise to stop the scan early.
    check: Callable[[Hashable, Encoded], None]
    # Without it, another engine groups by the amounts too.
    summing: Summing | None = None
    why_unsummed: str = ""  # a sentence for the error, if an engine finds too many groups

    @property
    def columns(self) -> list[Hashable]:
        further = (name for names in self.each for name in names)
        return list(dict.fromkeys((*self.shared, *further, *self.amounts)))


def scan(frame: pd.DataFrame, request: TallyRequest, threads: bool = True) -> list[Tally]:
    arrays = {name: array_of(frame, name) for name in request.columns}
    n_rows = len(frame)
    worth = n_rows * len(arrays) // _VALUES_PER_THREAD
    n_threads = min(_available_cores(), _MOST_THREADS, worth) if threads else 1
    if n_threads < 2:
        return _scan_span(arrays, request, 0, n_rows)
    spans = pairwise(n_rows * part // n_threads for part in range(n_threads + 1))
    with ThreadPoolExecutor(n_threads) as pool:
        return merge_scans(list(pool.map(lambda span: _scan_span(arrays, request, *span), spans)))


def merge_scans(scans: Sequence[list[Tally]]) -> list[Tally]:
    return [merge(parts) for parts in zip(*scans, strict=True)]


def _available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _scan_span(
    arrays: Mapping[Hashable, Array], request: TallyRequest, start: int, stop: int
) -> list[Tally]:
    scans: list[list[Tally]] = []
    waiting = 0
    # Pairs of yes/no columns are counted as bytes, so more rows fit in the cache.
    kinds = {array.dtype.kind for array in arrays.values()}
    n_axes = len(request.shared) + max(map(len, request.each))
    are_pairs = n_axes <= 2 and not request.amounts and kinds <= set("biu")
    step = BLOCK_ROWS
    if are_pairs:
        step *= 4 if kinds == {"b"} else 2
    # Each thread has its own error state.
    with np.errstate(all="ignore"):
        for first in range(start, max(stop, start + 1), step):
            scans.append(_scan_block(arrays, request, slice(first, min(first + step, stop))))
            waiting += sum(map(len, scans[-1])) if len(scans) > 1 else 0
            # Merging once as much waits as is merged keeps both time and memory linear.
            if waiting > max(BLOCK_ROWS // 4, sum(map(len, scans[0]))):
                scans, waiting = [merge_scans(scans)], 0
    return merge_scans(scans)


def _scan_block(
    arrays: Mapping[Hashable, Array], request: TallyRequest, rows: slice
) -> list[Tally]:
    axes = {name: encode_column(name, arrays[name][rows]) for name in request.shared}
    weights: dict[str, Floats] = {}
    if request.amounts:
        weights, incomplete = request.weigh({name: arrays[name][rows] for name in request.amounts})
        axes[INCOMPLETE] = encode(incomplete)

    # With a list of outcomes, the next tally has the same exposure or the same outcome.
    @lru_cache(maxsize=2)
    def further(name: Hashable) -> Encoded:
        encoded = encode_column(name, arrays[name][rows])
        request.check(name, encoded)
        return encoded

    return [
        count({**axes, **{name: further(name) for name in names}}, weights, rows.stop - rows.start)
        for names in request.each
    ]
