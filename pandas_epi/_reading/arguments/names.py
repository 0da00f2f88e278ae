"""Finding a frame's columns by name."""

from collections.abc import Hashable, KeysView
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import ColumnError, EpiError, listing, near_names

_COLLECTIONS = (list, tuple, set, frozenset, range, KeysView, pd.Index)


@dataclass(frozen=True, eq=False)
class Namesake:
    """The key of a computed column that must stay apart from any other column of its name."""

    name: Hashable  # as results show it
    origin: Hashable = None  # the Series' own

    def __str__(self) -> str:
        return str(self.name)

    def __repr__(self) -> str:
        return repr(self.name)


def plain_name(name: Hashable) -> Hashable:
    """A column's name as a result shows it."""
    return name.name if isinstance(name, Namesake) else name


def as_list(values: Any) -> list[Any]:
    if values is None:
        return []
    if isinstance(values, np.ndarray):
        return list(values.ravel())
    if isinstance(values, set | frozenset):
        return sorted(values, key=str)
    is_many = isinstance(values, (*_COLLECTIONS, pd.Series, pd.api.extensions.ExtensionArray))
    return list(values) if is_many else [values]


def check_name(frame: pd.DataFrame, name: Any, argument: str) -> None:
    """Raise unless `name` is exactly one column, or else one index level."""
    if not pd.api.types.is_hashable(name) or hasattr(name, "to_frame"):
        raise EpiError(f"{argument}= takes the name of one column, not a {type(name).__name__}.")
    levels = [level for level in frame.index.names if level is not None]
    if name in frame.columns:
        if isinstance(frame.columns.get_loc(name), int | np.integer):
            return
    elif levels.count(name) == 1:
        return
    elif name not in levels:
        raise ColumnError(
            f"{argument}= names {name!r}, which is not a column. {_hint(frame, name)}"
        )
    raise EpiError(
        f"{argument}= names {name!r}, but more than one column has that name. Rename or drop one."
    )


def _hint(frame: pd.DataFrame, name: Hashable) -> str:
    known = [*frame.columns, *(level for level in frame.index.names if level is not None)]
    header = str(known[0]) if known else ""
    for separator in ";\t|,":
        if len(frame.columns) == 1 and separator in header:
            return (
                f"The only column is {header!r}: the file was read with the wrong separator. "
                f"Try sep={separator!r}."
            )
    near = " or ".join(map(repr, near_names(name, known)))
    hint = f"Did you mean {near}?" if near else f"The columns are: {listing(map(repr, known), 20)}."
    unnamed = sum(str(column).startswith("Unnamed: ") for column in known)
    if unnamed * 2 >= len(known) > 0 or (len(known) == 1 and not near):
        return f"{hint} If the file has lines above its header, read it with skiprows=."
    return hint


def _refuse_values(frame: pd.DataFrame, items: list[Any], argument: str) -> None:
    """Raise at an array that holds a column's values, and not the names of columns."""
    known = {*frame.columns, *frame.index.names} - {None}
    if len(items) > 1 and not any(pd.api.types.is_hashable(i) and i in known for i in items):
        raise ColumnError(
            f"{argument}= is an array of values. Pass the column's name, or a Series such as "
            "df['age'], without .values or .to_numpy()."
        )


def names_of(frame: pd.DataFrame, names: Any, argument: str) -> tuple[Hashable, ...]:
    """One name or several, each checked."""

    is_one_tuple = isinstance(names, tuple) and names in frame.columns
    found = [names] if is_one_tuple else as_list(names)
    if isinstance(names, np.ndarray | pd.api.extensions.ExtensionArray):
        _refuse_values(frame, found, argument)
    for name in found:
        check_name(frame, name, argument)
    if len(set(found)) < len(found):
        twice = next(name for name in found if found.count(name) > 1)
        raise EpiError(f"{argument}= names {twice!r} twice. Name it once.")
    return tuple(found)
