"""A Series with the name of one of the frame's columns, from which pandas carried that name."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..._counting.arrays import Array, as_floats, is_numeric, unwrapped
from ..._counting.encode import encode_column
from ..._counting.tally import row_by_row
from ..._errors import EpiError
from ..._stats.arrays import Ints
from ..values.coding import MISSING
from ..values.words import named_by_any, words_of
from .exposure_and_outcome import read_subset
from .keys import known_numbers

# What a computed subset is called, as `df["age"] >= 18` is not marked by the column "age".
UNNAMED_SUBSET = "subset"
_FIRST_ROWS = 100


def true_name(values: "pd.Series[Any]", origin: Array, is_subset: bool) -> Hashable:
    """The Series' name, unless a report that used it would say something false.

    pandas keeps the name in `~df["smoker"]`, but "smoker = True" would then mean the others.
    """
    own, original = _as_answers(unwrapped(values)), _as_answers(origin)
    both = (own != MISSING) & (original != MISSING)
    if both.any() and (own != original)[both].all():
        return f"not {values.name}"
    if is_subset and ((own == 1) != (original == 1)).any():
        return UNNAMED_SUBSET
    return values.name


def _as_answers(values: Array) -> Ints:
    """1 for yes and 0 for no, and MISSING throughout a column that is not yes/no."""
    try:
        # A column of many values fails in its first rows, at little cost.
        for rows in (values[:_FIRST_ROWS], values):
            answers = read_subset(row_by_row({"": rows}, len(rows)), "")
    except EpiError:
        return np.full(len(values), MISSING, np.int8)
    return answers


def without_unknown(
    values: "pd.Series[Any]", origin: Array, missing: Sequence[Any]
) -> "pd.Series[Any]":
    """The Series, missing wherever its column has a code that missing= names."""
    if not missing:
        return values
    if is_numeric(origin):
        numbers = as_floats(origin)
        is_code = ~known_numbers(numbers, missing) & ~np.isnan(numbers)
    else:
        codes, levels = encode_column(values.name, origin)
        words = words_of(levels)
        unknown = named_by_any(missing, words)
        is_code = np.array([word in unknown for word in words], bool)[codes]
    return values.convert_dtypes().mask(is_code) if is_code.any() else values
