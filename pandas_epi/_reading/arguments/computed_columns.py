"""Columns given as a Series, an expression, a function or a Grouper, and a groupby as the frame.

Each becomes a named column of a new frame that shares the user's data. All later code sees names.
"""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from functools import partial
from itertools import chain, count
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.typing import DataFrameGroupBy
from pandas.core.common import apply_if_callable  # type: ignore[import-not-found]

from ..._counting.arrays import Array, array_of, unwrapped
from ..._errors import EpiError
from ..._stats.notes import Note
from ..columns.derived_series import DerivedSeries, rows_holding
from .formula import Formula
from .groupers import EXPRESSIONS, by_position, labels_of_grouper, ungrouped
from .names import Namesake, as_list, check_name, plain_name
from .query import CELL_NAMES, values_for
from .survey import Survey, survey_columns

# The arguments that take a column, a list of them, or a dict or a Survey of them.
# Strata come first, and so keep their name where they can: a standard is matched by it.
_OF_COLUMNS = (
    *("strata", "exposure", "exposures", "other", "test", "outcome", "truth", "columns", "cells"),
    *("categorical", "count", "cases", "total", "noncases", "time", "entry", "expected"),
    *("by", "matched", "covariates", "models", "across", "weights", "cluster", "survey"),
    *("date", "start", "end", "birth", "exposed_from", "until", "subset"),
)
# For each argument that may be a dict by column, the arguments whose columns it is about.
_EXPOSURES, _OUTCOMES = ("exposure", "exposures", "other", "test"), ("outcome", "truth")
_WITH_BARE_MISSING = (*_EXPOSURES, *_OUTCOMES, "columns")
_BY_COLUMN: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(("exposed", "reference", "increment"), _EXPOSURES),
    **dict.fromkeys(("event", "nonevent", "competing"), _OUTCOMES),
    "missing": _OF_COLUMNS,
}


def with_columns_named(
    frame: Any, arguments: Mapping[str, Any]
) -> tuple[Any, dict[str, Any], list[Note]]:
    """The frame with every column that is needed, the arguments with names, and any warnings."""
    arguments = dict(arguments)
    if isinstance(frame, DataFrameGroupBy):
        frame, arguments["by"] = ungrouped(frame, arguments)
    given = {name: arguments[name] for name in _OF_COLUMNS if arguments.get(name) is not None}
    if not any(_is_computed(item) for value in given.values() for item in _items(value)):
        return frame, arguments, []
    added = _AddedColumns(frame, given, arguments.get("missing"))
    for argument, value in given.items():
        arguments[argument] = _mapped(partial(added.name_of, argument), value)
    missing = arguments.get("missing")
    if added.own_codes and not isinstance(missing, Mapping):
        columns = [item for role in _WITH_BARE_MISSING for item in _items(arguments.get(role))]
        arguments["missing"] = {name: missing for name in columns if name is not None}
    for argument, roles in _BY_COLUMN.items():
        if isinstance(arguments.get(argument), Mapping):
            columns = [item for role in roles for item in _items(arguments.get(role))]
            arguments[argument] = _for_namesakes(arguments[argument], columns)
    for name, codes in added.own_codes.items():
        arguments["missing"].pop(name, None)
        if codes:
            arguments["missing"][name] = codes
    return added.frame(), arguments, added.warnings_of_unreached_codes()


def _is_computed(item: Any) -> bool:
    return isinstance(item, (pd.Series, pd.Grouper, *EXPRESSIONS)) or callable(item)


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
    """Let what a dict says of a name reach each of these columns that is or was called so."""
    result = dict(by_column)
    for column in (each for each in columns if isinstance(each, Namesake)):
        for name in by_column.keys() & {column.origin, column.name}:
            result[column] = by_column[name]
            if not any(name in as_list(other) for other in columns):
                result.pop(name, None)
    return result


class _AddedColumns:
    """A call's computed columns. Each hides the column of its name, unless the call uses that."""

    def __init__(self, frame: Any, given: Mapping[str, Any], missing: Any) -> None:
        self._frame, self._missing = frame, missing
        self._columns: dict[Hashable, pd.Series[Any]] = {}
        # For a column computed from one with codes for unknown: those that it may hold itself.
        self.own_codes: dict[Hashable, list[Any]] = {}
        # The names in each argument, and those of the frame's columns that the call uses.
        self._shown = {argument: _plain_names(value) for argument, value in given.items()}
        self._used = {*CELL_NAMES, *(name for names in self._shown.values() for name in names)}
        # The columns whose codes leave a person out of every row of the result.
        self._reached: set[Hashable] = set()
        self._lists = {
            name for name in (*_EXPOSURES, *_OUTCOMES) if len(_items(given.get(name))) > 1
        }
        for argument in self._shown.keys() - self._lists:
            self._reached.update(self._shown[argument])
        self._has_unknown_origin = False
        items = (item for value in given.values() for item in _items(value))
        formulas = (item for item in items if isinstance(item, Formula))
        terms = (term for each in formulas for term in each.terms() if term.expression)
        self._in_formula = {name for term in terms for name in term.columns}

    def name_of(self, argument: str, item: Any) -> Any:
        if not _is_computed(item):
            return item
        frame, values = self._frame, _evaluated(self._frame, argument, item)
        own_name = shown = argument if values.name is None else values.name
        is_in_frame = own_name in frame.columns or own_name in frame.index.names
        own_codes = None
        if is_in_frame and values.name is not None:
            check_name(frame, own_name, argument)
            origin = array_of(frame, own_name)
            if own_name not in self._columns and _are_same(unwrapped(values), origin):
                self._used.add(own_name)
                if argument not in self._lists:
                    self._reached.add(own_name)
                self._shown[argument].append(own_name)
                return own_name
            applies = isinstance(self._missing, Mapping) or argument in _WITH_BARE_MISSING
            codes = values_for(self._missing, own_name) if applies else []
            derived = DerivedSeries(values, origin, codes)
            if argument in _EXPOSURES and derived.is_recoding and own_name in self._in_formula:
                raise EpiError(
                    f"{argument}= is column {own_name!r} recoded, and the formula in covariates= "
                    f"uses that column. Pass {own_name!r} by name, with any reference=."
                )
            values, shown = derived.values, derived.name(is_subset=argument == "subset")
            own_codes = derived.missing if codes else None
            if argument not in self._lists:
                self._reached.add(own_name)
        else:
            self._has_unknown_origin = True
        for name, earlier in self._columns.items():
            if earlier.name == values.name and _are_same(unwrapped(earlier), unwrapped(values)):
                self._shown[argument].append(plain_name(name))
                return name

        numbered = (f"{shown} ({number})" for number in count(2))
        shown = next(n for n in chain([shown], numbered) if n not in self._shown[argument])
        self._shown[argument].append(shown)
        is_taken = own_name in self._columns or (is_in_frame and own_name in self._used)
        name = Namesake(shown, own_name) if is_taken or shown != own_name else own_name
        self._columns[name] = values
        if own_codes is not None:
            self.own_codes[name] = own_codes
        return name

    def warnings_of_unreached_codes(self) -> list[Note]:
        """For codes in a column that no argument names, but that a Series may have come from."""
        if not (self._has_unknown_origin and isinstance(self._missing, Mapping)):
            return []

        return [
            Note("codes-not-reached", column=str(name))
            for name, codes in self._missing.items()
            if name in self._frame.columns and name not in self._reached
            if any(rows_holding(array_of(self._frame, name), c).any() for c in as_list(codes))
        ]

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


def _plain_names(value: Any) -> list[Hashable]:
    """The columns that an argument names, also in a formula."""
    names: list[Any] = []
    for item in _items(value):
        if isinstance(item, Formula):
            names += [name for term in item.terms() for name in term.columns]
        elif not _is_computed(item):
            names += [item, *as_list(item)]  # a tuple may be one name, or several
    return [name for name in names if pd.api.types.is_hashable(name)]


def _are_same(one: Array, other: Array) -> bool:
    return one.dtype == other.dtype and pd.Series(one, copy=False).equals(
        pd.Series(other, copy=False)
    )


def _evaluated(frame: Any, argument: str, item: Any) -> "pd.Series[Any]":
    if isinstance(frame, pd.Series):
        raise EpiError("The frame comes first, and then its columns: (df, df['a'], df['b']).")
    if not isinstance(frame, pd.DataFrame):
        raise EpiError(
            f"{argument}= takes column names here, not a {type(item).__name__}, as the frame is "
            "not a pandas DataFrame. Add the column with the frame's own library, and name it."
        )
    if isinstance(item, pd.Grouper):
        if argument not in ("by", "strata"):
            raise EpiError(f"{argument}= takes no pd.Grouper. That is for by= and strata=.")
        return labels_of_grouper(frame, argument, item)
    try:
        values = apply_if_callable(item, frame.copy(deep=False))
    except Exception as error:  # the function is the user's code, and may raise anything
        raise EpiError(f"{argument}= could not be computed from the frame: {error!r}.") from error
    if isinstance(values, np.ndarray | pd.api.extensions.ExtensionArray | pd.Index):
        values = by_position(frame, values)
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
