"""Frames from numbers typed by hand."""

import numbers
from collections.abc import Iterator, Mapping, Set, ValuesView
from typing import Any

import numpy as np
import pandas as pd

from .._counting.arrays import array_of
from .._errors import EpiError
from .._reading.arguments.query import read_query
from .._reading.columns.amounts import read_amounts

_MOST_PAIRS = 50_000_000


def whole_tables(given: Mapping[str, Any]) -> pd.DataFrame:
    cells = {name: _cell(name, values) for name, values in given.items() if values is not None}
    shapes = {name: np.shape(values) for name, values in cells.items() if np.ndim(values)}
    if len(set(shapes.values())) > 1 or any(len(shape) > 1 for shape in shapes.values()):
        raise EpiError(f"The cells have the shapes {shapes}. Give numbers, or lists of one length.")
    indexes = [values.index for values in cells.values() if isinstance(values, pd.Series)]
    if not all(_same_labels(index, indexes[0]) for index in indexes[1:]):
        raise EpiError("The cells are Series with different indexes. Align them, or give lists.")
    frame = pd.DataFrame(cells, index=None if shapes else [0])
    # Report a mistake where it was typed, not at the first measure.
    query = read_query(frame, {"exposure": None}, needs=None)
    read_amounts(query, {name: array_of(frame, name) for name in cells})
    return frame


def _cell(name: str, values: Any) -> Any:
    if isinstance(values, Set):
        raise EpiError(f"{name}= is a set, which has no order. Give a number or a list.")
    if isinstance(values, Mapping):
        values = pd.Series(dict(values))
    elif isinstance(values, Iterator | ValuesView):
        values = list(values)
    if isinstance(values, list | tuple) and any(map(pd.api.types.is_list_like, values)):
        raise EpiError(f"{name}= holds lists. Give numbers, or lists of one length.")
    return values


def _same_labels(one: "pd.Index[Any]", other: "pd.Index[Any]") -> bool:
    return one.equals(other) or (one.is_unique and other.is_unique and bool(one.isin(other).all()))


def matched_pairs(counts: Mapping[str, Any]) -> pd.DataFrame:
    """A row for each person of the pairs.

    `counts` are of the pairs with both exposed, the case only, the control only, and neither.
    """
    for name, value in counts.items():
        if not isinstance(value, numbers.Real) or not float(value).is_integer() or value < 0:
            raise EpiError(f"{name}={value!r} must be one whole number of pairs, 0 or more.")
    n_pairs = sum(map(int, counts.values()))
    if n_pairs > _MOST_PAIRS:
        raise EpiError(
            f"That is {n_pairs:,} pairs, and a row for each person allows {_MOST_PAIRS:,}. "
            "The odds ratio is case_only / control_only: use odds() with cases= and noncases=."
        )
    patterns = np.array([[1, 1], [1, 0], [0, 1], [0, 0]], bool)
    return pd.DataFrame(
        {
            "pair": np.repeat(np.arange(1, n_pairs + 1), 2),
            "case": np.tile([True, False], n_pairs),
            "exposed": np.repeat(patterns, list(map(int, counts.values())), axis=0).ravel(),
        }
    )
