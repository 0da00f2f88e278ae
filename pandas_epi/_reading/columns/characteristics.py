"""A variable of `table_one`, read as a quantity or as categories."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from ..._counting.arrays import Array, is_numeric
from ..._counting.tally import Tally
from ..._errors import CodingError
from ..._stats.arrays import Floats, Ints, Mask, sum_by
from ..._stats.notes import Note
from ..arguments.query import Query
from ..values.coding import MISSING, MOST_LEVELS, coding_of, levels_of, strays_beside_two_answers
from ..values.data_warnings import lacks_a_no, warning_of_tick_box
from ..values.notation import check_text_is_labels
from ..values.unknown_codes import far_codes
from .covariates import are_numbers, as_quantity, may_be_categories
from .exposure_and_outcome import CodedColumn
from .keys import Key
from .suspect_values import warnings_of_column

_PROBES, _FEW_VALUES = 2000, 10


def read_characteristic(
    query: Query, tally: Tally, people: Floats, is_categorical: bool
) -> CodedColumn:
    """Read the query's outcome. A quantity has `doses`, with NaN where one is missing.

    `people` are those of each pattern who are described.
    """
    name = query.outcome
    values = None if is_categorical else _as_numbers(name, tally)
    if values is None:
        return _categories(query, tally, people, is_categorical)
    quantity = as_quantity(name, values, query.named_missing(name))
    numbers = quantity.values
    is_read = ~quantity.missing
    known = numbers if is_read.all() else numbers[is_read]
    if len(known) < len(numbers) and query.named_missing(name):
        _check_bare_missing(query, name, numbers, is_read, people)
        numbers = np.where(is_read, numbers, np.nan)
    notes = []
    if len(pd.unique(known[:_PROBES])) <= _FEW_VALUES:
        distinct = pd.unique(known)
        if len(distinct) in (1, 2) and (set(distinct) <= {0, 1} or set(distinct) == {1, 2}):
            return _categories(query, tally, people, is_declared=True)
        if may_be_categories(distinct):
            notes.append(Note("described-as-number", column=str(name), key=repr(name)))
    notes += warnings_of_column(query, name, known, people if known is numbers else people[is_read])
    return CodedColumn(str(name), [], data_warnings=tuple(notes), column=name, doses=numbers)


def check_bare_missing_in_levels(
    query: Query, column: CodedColumn, tally: Tally, people: Floats
) -> None:
    """The same check as for a quantity, where the levels are numbers, such as wards 1 to 12."""
    name = column.column
    if column.pattern_arm is None or not query.named_missing(name):
        return
    codes, values = tally.used(name)
    if values.dtype.kind in "bmM":
        return
    texts = pd.Series(np.asarray(values, object)).astype(str)
    numbers = pd.to_numeric(texts, errors="coerce").to_numpy(float)
    numbers = np.where(np.isfinite(numbers), numbers, np.nan)
    _check_bare_missing(query, name, numbers[codes], column.pattern_arm != MISSING, people)


def _check_bare_missing(
    query: Query, name: Hashable, numbers: Floats, is_read: Mask, people: Floats
) -> None:
    """Raise if a code that is meant for other columns, such as 9, may be a real value here."""
    is_held = (people > 0) & ~np.isnan(numbers)
    if query.missing_in(name) or not (is_held & is_read).any():
        return
    named = np.unique(numbers[is_held & ~is_read])
    codes = far_codes(numbers[is_held], people[is_held]) if len(named) else []
    doubtful = named[~np.isclose(named[:, None], codes, rtol=1e-6).any(axis=1)]
    if len(doubtful):
        raise CodingError(
            f"missing= names {doubtful[0]:g}, which may be a real value of column {name!r}.",
            "Say which columns it is for: give missing= a dict from column to value.",
        )


def _as_numbers(name: Hashable, tally: Tally) -> Array | None:
    values = tally.values(name)
    if values.dtype.kind in "mM":
        raise CodingError(
            f"Column {name!r} holds dates or durations.",
            "Turn it into a number, such as a year or a number of days, or name it in "
            "categorical=.",
        )
    if is_numeric(values):
        return None if values.dtype.kind == "b" else values
    if isinstance(values, pd.Categorical):
        return None
    codes, distinct = tally.used(name)
    is_known = ~np.asarray(pd.isna(distinct))
    if not are_numbers(distinct[is_known]):
        return None
    numbers = np.full(len(distinct), np.nan)
    numbers[is_known] = np.asarray(distinct[is_known], float)
    return numbers[codes]


def _categories(query: Query, tally: Tally, people: Floats, is_declared: bool) -> CodedColumn:
    name = query.outcome
    codes, values = tally.used(name)
    if len(values) > MOST_LEVELS:
        raise CodingError(
            f"Column {name!r} has over {MOST_LEVELS:,} distinct values, too many for a row each.",
            "Leave it out or group it. If it is a quantity, convert it with pd.to_numeric, and do "
            "not name it in categorical=.",
        )
    levels = levels_of(name, values, query.named_missing(name), keep_order=True)
    if not levels.present:
        return CodedColumn(str(name), [], column=name, doses=np.full(len(codes), np.nan))
    arm, labels, *_ = coding_of(levels, [[level] for level in levels.scale])
    known: Ints = np.flatnonzero(arm >= 0)
    counts = sum_by(codes, people, len(values))[known]
    strays = [level.word for level in strays_beside_two_answers(levels)]
    notes: list[Note | None] = []
    if markers := [word.shown for word in levels.markers]:
        notes.append(Note("read-as-missing", column=str(name), values=markers))
    if lacks_a_no(levels):
        notes.append(warning_of_tick_box(name, np.where(arm < 0, -1, 1)))
    if not levels.yes_no:
        firsts = np.array([level.members[0] for level in levels.present], np.intp)
        place = np.searchsorted(arm[firsts], arm[known])
        notes += warnings_of_column(query, name, Key(place, values.take(firsts)), counts, strays)
        if not (is_declared or isinstance(values, pd.Categorical)):
            notes += check_text_is_labels(name, values.take(firsts))
    found = tuple(filter(None, notes))
    column = CodedColumn(
        str(name), labels, values, arm, arm.take(codes), found, column=name, has_levels=True
    )
    check_bare_missing_in_levels(query, column, tally, people)
    return column
