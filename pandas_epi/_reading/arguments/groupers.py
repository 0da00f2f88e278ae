"""A pandas Grouper or groupby, as columns of group labels."""

from collections.abc import Mapping
from copy import copy
from typing import Any

import pandas as pd

from ..._counting.arrays import array_of
from ..._errors import ArgumentError, EpiError
from .names import as_list, check_name

# pd.col came with pandas 3.
EXPRESSIONS = (type(pd.col("")),) if hasattr(pd, "col") else ()


def by_position(frame: pd.DataFrame, values: Any) -> Any:
    """An array as a column, if it has a value for each row."""
    return pd.Series(values, frame.index, copy=False) if values.shape == (len(frame),) else values


def labels_of_grouper(frame: pd.DataFrame, argument: str, grouper: Any) -> "pd.Series[Any]":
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
        return by_position(frame, values)
    if isinstance(values.dtype, pd.ArrowDtype) and values.dtype.kind == "M":
        values = pd.DatetimeIndex(values.astype(object), name=values.name)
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


def ungrouped(grouped: Any, arguments: Mapping[str, Any]) -> tuple[pd.DataFrame, list[Any]]:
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
    if isinstance(key, (pd.Series, pd.Grouper, *EXPRESSIONS)):
        return key
    if callable(key) or isinstance(key, dict):
        return by_position(frame, frame.index.map(key))
    return key if pd.api.types.is_hashable(key) else by_position(frame, pd.Index(key))
