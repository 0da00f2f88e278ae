"""Catching a "Total" row that was left in aggregated data, where it would count people twice."""

import re
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._counting.arrays import Array, unwrapped
from .._counting.encode import encode
from .._errors import EpiError
from .._stats.arrays import Floats, Ints, sum_by
from .words import label_of

_TOTAL = r"(grand |sub-?)?(totals?|totale|totaal|totaux|total général)|(ins)?gesamt"
_SURE = re.compile(rf"\s*({_TOTAL})\s*:?\s*", re.IGNORECASE)
# These can be real levels (ALL is a leukaemia), so their numbers must also be the others' sum.
_LIKELY = re.compile(
    rf"\s*(({_TOTAL}|all|both)\b.*|.* total|sum|summe|overall|combined)\s*", re.IGNORECASE
)
# A hand-made table is small, and searching the unused columns of a large frame would be slow.
MOST_ROWS_SEARCHED = 100_000


def may_hold_text(values: Array) -> bool:
    return values.dtype.kind in "OSU"


def check_margin(
    column: Hashable, codes: Ints, levels: Array, sizes: Floats, named: Sequence[Any], used: bool
) -> None:
    """`named` values are the user's own levels. In a column not `used`, the sums must agree."""
    if not may_hold_text(levels):
        return
    texts = pd.Series(np.asarray(levels, object), dtype=object).astype(str).astype(object)
    suspects = np.flatnonzero(texts.str.fullmatch(_LIKELY, na=False))
    if not len(suspects):
        return
    sums = sum_by(codes, sizes, len(levels))
    for at in suspects:
        label = label_of(levels[at])
        is_sure = bool(_SURE.fullmatch(label))
        # A suspect such as "All other" may itself be one of the parts.
        is_sum = any(_adds_up(sums[at], np.delete(sums, rest), is_sure) for rest in (at, suspects))
        is_total = is_sum or (is_sure and used and len(levels) > 1)
        if is_total and label not in map(label_of, named):
            raise EpiError(
                f"Column {column!r} holds {label!r}, which looks like a row of totals and would "
                "count people twice. Drop that row first; if it is a real level, rename it."
            )


def _adds_up(total: float, parts: Floats, is_sure: bool) -> bool:
    if not parts.any():
        return False
    excess = total / parts.sum() - 1
    if np.count_nonzero(parts) == 1:
        # Two equal arms, such as "all" and "none", are each other's sum.
        return is_sure and abs(excess) < 1e-3
    # Published tables round their rows and suppress the small ones.
    return -1e-3 < excess < (0.5 if is_sure else 1e-3)


def check_unused_margins(frame: pd.DataFrame, used: Sequence[Hashable], sizes: Floats) -> None:
    """The same check on the labels that the call does not name: other columns, and the index."""
    index = frame.index
    labels = [
        (f"{index.names[i] or 'index'}", index.get_level_values(i)) for i in range(index.nlevels)
    ]
    for name, values in (*labels, *frame.items()):
        if name not in used and may_hold_text(array := unwrapped(values)):
            try:
                codes, levels = encode(array)
            except (TypeError, NotImplementedError):
                continue  # lists and the like are no labels
            check_margin(name, codes, levels, sizes, (), used=False)
