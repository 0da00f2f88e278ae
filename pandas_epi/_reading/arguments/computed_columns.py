"""Columns given as a Series, an expression, a function or a Grouper, and a groupby as the frame.

Each becomes a named column of a new frame that shares the user's data. All later code sees names.
"""

from collections.abc import Callable, Hashable, Mapping
from copy import copy
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.typing import DataFrameGroupBy
from pandas.core.common import apply_if_callable  # type: ignore[import-not-found]

from ..._counting.arrays import array_of
from ..._counting.tally import row_by_row
from ..._errors import ArgumentError, EpiError
from ..._stats.arrays import Ints
from ..columns.exposure_and_outcome import read_subset
from ..values.coding import MISSING
from .formula import Formula
from .names import Namesake, as_list, check_name, plain_name
from .survey import Survey, survey_columns

# The arguments that take a column, a list of them, or a dict or a Survey of them.
# Strata come first, and so keep their name where they can: a standard is matched by it.
_OF_COLUMNS = (
    *("strata", "exposure", "exposures", "other", "test", "outcome", "truth", "columns", "cells"),
    *("count", "cases", "total", "noncases", "time", "entry", "expected"),
    *("by", "matched", "covariates", "models", "across", "weights", "cluster", "survey"),
    *("start", "end", "birth", "exposed_from", "until", "subset"),
)
# For each argument that may be a dict by column, the arguments whose columns it is about.
_EXPOSURES, _OUTCOMES = ("exposure", "exposures", "other", "test"), ("outcome", "truth")
_BY_COLUMN: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(("exposed", "reference", "increment"), _EXPOSURES),
    **dict.fromkeys(("event", "nonevent", "competing"), _OUTCOMES),
    "missing": _OF_COLUMNS,
}
# What a computed subset is called, as `df["age"] >= 18` is not marked by the column "age".
UNNAMED_SUBSET = "subset"
_FIRST_ROWS = 100
# pd.col came with pandas 3.
_EXPRESSIONS = (type(pd.col("")),) if hasattr(pd, "col") else ()


def with_columns_named(frame: Any, arguments: Mapping[str, Any]) -> tuple[Any, dict[str, Any]]:
    """The frame with every column that the arguments need, and the arguments with their names."""
    arguments = dict(arguments)
    if isinstance(frame, DataFrameGroupBy):
        frame, arguments["by"] = _ungrouped(frame, arguments)
    given = {name: arguments[name] for name in _OF_COLUMNS if arguments.get(name) is not None}
    items = [item for value in given.values() for item in _items(value)]
    if not any(map(_is_computed, items)):
        return frame, arguments
    added = _AddedColumns(frame, [item for item in items if not _is_computed(item)])
    for argument, value in given.items():
        arguments[argument] = _mapped(partial(added.name_of, argument), value)
    for argument, roles in _BY_COLUMN.items():
        if isinstance(arguments.get(argument), Mapping):
            columns = [item for role in roles for item in _items(arguments.get(role))]
            arguments[argument] = _for_namesakes(arguments[argument], columns)
    return added.frame(), arguments


def _is_computed(item: Any) -> bool:
    return isinstance(item, (pd.Series, pd.Grouper, *_EXPRESSIONS)) or callable(item)


def _items(value: Any) -> list[Any]:
    """Each column in an argument."""
    found: list[Any] = []
    _mapped(found.append, value)
    return found


def _mapped(function: Callable[[Any], Any], value: Any) -> Any:
    """An argument, with the function applied to each column in it."""
    if isinstance(value, Survey):
        return replace(value, **{role: function(c) for role, c in survey_columns(value).items()})
    if isinstance(value, Mapping):
        return {key: _mapped(function, each) for key, each in value.items()}
    if isinstance(value, list) or (isinstance(value, tuple) and any(map(_is_computed, value))):
        return [_mapped(function, each) for each in value]
    return function(value)


def _for_namesakes(by_column: Mapping[Any, Any], columns: list[Any]) -> dict[Any, Any]:
    """Let what a dict says of a name reach each of these columns that is called so."""
    result = dict(by_column)
    for column in columns:
        if isinstance(column, Namesake) and column.name in by_column:
            result[column] = by_column[column.name]
            if not any(column.name in as_list(other) for other in columns):
                result.pop(column.name, None)
    return result


class _AddedColumns:
    """A call's computed columns. Each hides the column of its name, unless the call uses that."""

    def __init__(self, frame: Any, plain: list[Any]) -> None:
        self._frame, self._columns = frame, dict[Hashable, "pd.Series[Any]"]()
        self._taken = [name for item in plain for name in _names_in(item)]

    def name_of(self, argument: str, item: Any) -> Any:
        if not _is_computed(item):
            return item
        values = _evaluated(self._frame, argument, item)
        name = _true_name(self._frame, argument, values)
        for own, earlier in self._columns.items():
            if plain_name(own) == name and _are_same(earlier, values):
                return own
        if name not in self._columns and _is_column(self._frame, name, values):
            self._taken.append(name)
            return name
        is_in_frame = name in self._frame.columns or name in self._frame.index.names
        if name in self._columns or (is_in_frame and name in self._taken):
            name = Namesake(name)
        self._columns[name] = values
        return name

    def frame(self) -> pd.DataFrame:
        old = self._frame
        if not self._columns:
            return old
        kept = [at for at, name in enumerate(old.columns) if name not in self._columns]
        columns = [*(old.iloc[:, at] for at in kept), *self._columns.values()]
        frame = pd.DataFrame(dict(enumerate(columns)), index=old.index, copy=False)
        frame.columns = pd.Index([*old.columns[kept], *self._columns], tupleize_cols=False)
        frame.attrs = old.attrs
        return frame


def _true_name(frame: pd.DataFrame, argument: str, values: "pd.Series[Any]") -> Hashable:
    """The Series' name, unless a report that used it would say something false.

    pandas keeps the name in `~df["smoker"]`, but "smoker = True" would then mean the others.
    """
    name = values.name
    if name is None:
        return argument
    if name not in frame.columns or values.dtype.kind != "b" or _is_column(frame, name, values):
        return name
    is_true = values.to_numpy(bool, na_value=False)
    answer = _as_answers(frame, name)
    is_answered = answer != MISSING
    if is_answered.any() and (is_true == (answer == 0))[is_answered].all():
        return f"not {name}"
    if argument == "subset" and (is_true != (answer == 1)).any():
        return UNNAMED_SUBSET
    return name


def _as_answers(frame: pd.DataFrame, name: Hashable) -> Ints:
    """1 for yes and 0 for no, and MISSING throughout a column that is not yes/no."""
    try:
        check_name(frame, name, "")
        values = array_of(frame, name)
        # A column of many values fails in its first rows, at little cost.
        for rows in (values[:_FIRST_ROWS], values):
            answers = read_subset(row_by_row({name: rows}, len(rows)), name)
        return answers
    except EpiError:
        return np.full(len(frame), MISSING)


def _names_in(item: Any) -> list[Any]:
    if isinstance(item, Formula):
        return [name for term in item.terms() for name in term.columns]
    # A tuple may be one name, or several.
    return [each for each in (item, *as_list(item)) if pd.api.types.is_hashable(each)]


def _are_same(one: Any, other: Any) -> bool:
    return isinstance(one, pd.Series) and one.equals(other) and one.dtype == other.dtype


def _is_column(frame: pd.DataFrame, name: Hashable, values: "pd.Series[Any]") -> bool:
    return name in frame.columns and _are_same(frame[name], values)


def _evaluated(frame: Any, argument: str, item: Any) -> "pd.Series[Any]":
    if not isinstance(frame, pd.DataFrame):
        raise EpiError(
            f"{argument}= takes column names here, not a {type(item).__name__}, as the frame is "
            "not a pandas DataFrame. Add the column with the frame's own library, and name it."
        )
    if isinstance(item, pd.Grouper):
        if argument not in ("by", "strata"):
            raise EpiError(f"{argument}= takes no pd.Grouper. That is for by= and strata=.")
        return _periods(frame, argument, item)
    try:
        values = apply_if_callable(item, frame.copy(deep=False))
    except Exception as error:  # the function is the user's code, and may raise anything
        raise EpiError(f"{argument}= could not be computed from the frame: {error!r}.") from error
    if isinstance(values, np.ndarray | pd.api.extensions.ExtensionArray | pd.Index):
        values = _by_position(frame, values)
    if not isinstance(values, pd.Series):
        raise EpiError(
            f"{argument}= gave a {type(values).__name__}, and not a column. Make it return a "
            "Series, with a value for each row."
        )
    if not values.index.equals(frame.index):
        raise EpiError(
            f"{argument}= is a Series whose index is not the frame's, and it is never aligned. "
            "Compute it from the same frame, or pass a function of the frame, such as "
            "lambda df: df['age'] >= 18. For several columns, give a list of their names."
        )
    return values


def _by_position(frame: pd.DataFrame, values: Any) -> Any:
    """An array as a column, if it has a value for each row."""
    return pd.Series(values, frame.index, copy=False) if values.shape == (len(frame),) else values


def _periods(frame: pd.DataFrame, argument: str, grouper: Any) -> "pd.Series[Any]":
    """The label that pandas gives each row's group."""
    if grouper.key is None:
        level = grouper.level or 0
        if not isinstance(level, int):
            check_name(frame.iloc[:, :0], level, argument)
        values = frame.index.get_level_values(level)
    else:
        check_name(frame, grouper.key, argument)
        values = pd.Index(array_of(frame, grouper.key), name=grouper.key)
    if grouper.freq is None:
        return _by_position(frame, values)
    if not isinstance(values, pd.DatetimeIndex | pd.TimedeltaIndex | pd.PeriodIndex):
        raise EpiError(
            f"Column {values.name!r} does not hold dates, which a Grouper with freq= needs. "
            "Convert it with pd.to_datetime."
        )
    # The distinct times are in order, so each period holds a run of them.
    codes, times = values.factorize(sort=True)
    on_index = copy(grouper)
    on_index.key = on_index.level = None
    sizes = pd.Series(0, times).groupby(on_index, observed=True, dropna=False, sort=True).size()
    labels = sizes.index.repeat(sizes.to_numpy()).array.take(codes, allow_fill=True)
    return pd.Series(labels, frame.index, name=values.name)


def _ungrouped(grouped: Any, arguments: Mapping[str, Any]) -> tuple[pd.DataFrame, list[Any]]:
    """A groupby's frame, and its keys as by= takes them."""
    if "by" not in arguments:
        raise ArgumentError("This function has no by=, so it takes no groupby. Give it the frame.")
    if arguments["by"] is not None:
        raise ArgumentError("The groupby already gives by=. Put all the keys in one of the two.")
    frame = grouped.obj
    if grouped.keys is None:
        return frame, [pd.Grouper(level=level) for level in as_list(grouped.level)]
    keys = grouped.keys if isinstance(grouped.keys, list) else [grouped.keys]
    return frame, [_as_column(frame, key) for key in keys]


def _as_column(frame: pd.DataFrame, key: Any) -> Any:
    """In a groupby, an array holds the rows' groups, and a function or a dict maps the index."""
    if isinstance(key, (pd.Series, pd.Grouper, *_EXPRESSIONS)):
        return key
    if callable(key) or isinstance(key, dict):
        return _by_position(frame, frame.index.map(key))
    return key if pd.api.types.is_hashable(key) else _by_position(frame, pd.Index(key))
