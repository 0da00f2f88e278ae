"""A Series with the name of one of the frame's columns, from which pandas carried that name."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..._counting.arrays import Array, as_floats, is_numeric, unwrapped
from ..._counting.encode import encode_column
from ..._counting.tally import row_by_row
from ..._errors import EpiError
from ..._stats.arrays import Ints, Mask
from ..values.coding import MISSING
from ..values.words import named_by, word_of, words_of
from .exposure_and_outcome import read_subset
from .keys import known_numbers

# What a computed subset is called, as `df["age"] >= 18` is not marked by the column "age".
UNNAMED_SUBSET = "subset"
_FIRST_ROWS = 100


class DerivedSeries:
    """A computed Series, read beside its column. `missing` are the codes named for that column."""

    def __init__(self, values: "pd.Series[Any]", origin: Array, missing: Sequence[Any]) -> None:
        found = [rows_holding(origin, code) for code in missing]
        is_code = np.logical_or.reduce([np.zeros(len(origin), bool), *found])
        self.values = values.convert_dtypes().mask(is_code) if is_code.any() else values
        # The codes are the column's: a False or a band 0 that was computed from it is real.
        absent = [code for code, rows in zip(missing, found, strict=True) if not rows.any()]
        self.missing = [code for code in absent if _is_own_code(values, code)]
        own, original = unwrapped(values), origin
        if is_code.any():
            own, original = own[~is_code], original[~is_code]
        self._own, self._original = _as_answers(own), _as_answers(original)
        self._agrees = (self._own == self._original)[
            (self._own != MISSING) & (self._original != MISSING)
        ]

    @property
    def is_recoding(self) -> bool:
        """Whether it is the same yes/no column, or its opposite."""
        return len(self._agrees) > 0 and bool(self._agrees.all() or not self._agrees.any())

    def name(self, is_subset: bool) -> Hashable:
        """The Series' name, unless a report that used it would say something false.

        pandas keeps the name in `~df["smoker"]`, but "smoker = True" would then mean the others.
        """
        if self.is_recoding and not self._agrees.any():
            return f"not {self.values.name}"
        if is_subset and ((self._own == 1) != (self._original == 1)).any():
            return UNNAMED_SUBSET
        return self.values.name


def _is_own_code(values: "pd.Series[Any]", code: Any) -> bool:
    """Whether a code that the column lacks is meant for the Series. Only a word surely is."""
    if values.dtype.kind == "b" or not rows_holding(unwrapped(values), code).any():
        return False
    if word_of(code).number is None:
        return True
    raise EpiError(
        f"missing= names {code!r}, which column {values.name!r} does not hold, but a Series "
        "computed from it does. If that means unknown there, give the Series another name with "
        "rename(), and use that name in missing=. If it is a real value, take it out of missing=."
    )


def _as_answers(values: Array) -> Ints:
    """1 for yes and 0 for no, and MISSING throughout a column that is not yes/no."""
    try:
        # A column of many values fails in its first rows, at little cost.
        for rows in (values[:_FIRST_ROWS], values):
            answers = read_subset(row_by_row({"": rows}, len(rows)), "")
    except EpiError:
        return np.full(len(values), MISSING, np.int8)
    return answers


def rows_holding(column: Array, code: Any) -> Mask:
    if is_numeric(column):
        numbers = as_floats(column)
        return ~known_numbers(numbers, [code]) & ~np.isnan(numbers)
    codes, levels = encode_column("", column)
    words = words_of(levels)
    named = set(named_by(code, words))
    return np.array([word in named for word in words], bool)[codes]
