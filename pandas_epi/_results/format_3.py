"""Reading rows of format 3, whose `report_info` states their keys and their own columns.

Any other column is the user's. It is a key if it comes first, is a renamed key, or holds short
text. Typed numbers and long text are a key only where rows could not be told apart without them.
"""

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._reading.values.words import label_of
from .index_keys import is_row_number, key_name
from .row_kinds import Record, usual_columns
from .schema import NOTE_CODES, REPORT_INFO, STD_ERROR, STRATUM, SUFFIX
from .stored_row import BLANK, IDENTITY, LONGEST_LABEL, StoredRow, split_names

# A row's own wherever they stand, unless they are its keys. `e_value` adds its two afterwards.
_ALWAYS_OWN = ("adjusted_for", "e_value", "e_value_limit", STD_ERROR, REPORT_INFO, NOTE_CODES)
# Not `method`, as the data can choose it: two years may differ in it, and still need their names.
_TELL_ROWS_APART = (
    *(*IDENTITY, "test", "conf_level", "design", "target", "ties", "bias"),
    *("variable", "variable_level"),
)


class _Stated:
    """One row's columns, sorted by what its `report_info` says of them."""

    def __init__(self, record: Record, info: Mapping[str, Any], index: Hashable) -> None:
        self.record, self.exact = record, info.get("text", {})
        self.strata = frozenset(info.get("strata", ()))
        self.keys = self.strata.union(info.get("keys", ()))
        further = {column.removesuffix(SUFFIX): column for column in info.get("further", ())}
        always = {name: name + SUFFIX if name in self.keys else name for name in _ALWAYS_OWN}
        others = {column: value for column, value in record.items() if column not in self.keys}
        own = usual_columns(others) | always | further
        values = {n: self.label(column) for n, column in own.items() if column in record}
        if "increment" in further:
            # Its cases are over a total or over person-time, so the other column is the user's.
            is_rate = values.get("measure", "").startswith(("rate", "hazard"))
            unused = "total" if is_rate or not values.get("total") else "time"
            own.pop(unused, None)
            values.pop(unused, None)
        self.own = set(own.values())
        self.grouped_by = self.keys if values.get("kind") == STRATUM else self.keys - self.strata
        self.lost = self.grouped_by.difference(map(str, record))
        shown = record.get(own["adjusted_for"])
        self.row = StoredRow(
            values,
            {},
            index,
            adjusted_for=_adjusted_for(shown, info.get("adjusted_for", ())),
            matched=tuple(info.get("matched", ())),
            variance=info.get("variance", ""),
            weights=info.get("weights", ""),
            subset=info.get("subset", ""),
            time_column=info.get("time", ""),
            entry_column=info.get("entry", ""),
            known=tuple(info.get("known", ())),
            is_stated=True,
            has_more_levels=info.get("more_levels", False),
            has_joint_p=info.get("joint_p", False),
            is_margin=info.get("margin", False),
            dropped=frozenset(name for name in further if name not in values),
        )

    def label(self, column: Hashable, former_names: frozenset[str] = frozenset()) -> str:
        """The row's value as text, exactly as it was before any trip through CSV."""
        value = self.record[column]
        for name in (str(column), *former_names):
            if name in self.exact and _is_read_from(value, self.exact[name]):
                return str(self.exact[name])
        return label_of(value)


class _Candidate(NamedTuple):
    """A column that may be a key."""

    name: str
    labels: list[str]  # for each row; "" where it is not the row's key
    stated_as: frozenset[str]  # the stated keys that it is, or may have been before a renaming
    is_certain: bool


def stated_rows(
    frame: pd.DataFrame,
    records: Sequence[Record],
    infos: Mapping[int, Mapping[str, Any]],
    n_levels: int,
    older: list[StoredRow],
) -> dict[int, StoredRow]:
    """Read the rows that have `infos`, by position. The first `n_levels` columns were the index."""
    rows = [_Stated(records[at], info, frame.index[at]) for at, info in infos.items()]
    candidates = list(_candidates(frame, rows, n_levels))
    for at, each in enumerate(candidates):
        if not each.is_certain:
            labels = [*each.labels, *(row.keys.get(each.name, "") for row in older)]
            identities = [_identity(r, each.name) for r in (*_with_keys(rows, candidates), *older)]
            is_needed = len(set(zip(identities, labels, strict=True))) > len(set(identities))
            candidates[at] = each._replace(is_certain=is_needed)
    return dict(zip(infos, _with_keys(rows, candidates), strict=True))


def _candidates(frame: pd.DataFrame, rows: list[_Stated], n_levels: int) -> Iterator[_Candidate]:
    """The columns that are keys, and those that are if rows need them to be told apart."""
    stated = {name for row in rows for name in row.keys}
    own = {column for row in rows for column in row.own} - stated
    first_own = next((at for at, column in enumerate(frame.columns) if column in own), 0)
    for at, column in enumerate(frame.columns):
        name, leads = key_name(column), at < max(first_own, n_levels)
        if str(column) in stated:
            stated_as = frozenset([str(column)])
            yield _Candidate(name, _labels(column, rows, stated_as, leads), stated_as, True)
            continue
        lost = [row.lost for row in rows if column not in row.own and row.label(column)]
        if is_row_number(frame, column) or not (lost or at < n_levels):
            continue
        # A renamed key has values only in rows that have lost it, which shows if others have not.
        stated_as = frozenset.intersection(*lost) if lost else frozenset[str]()
        is_renamed = any(not stated_as <= row.lost for row in rows)
        labels = _labels(column, rows, stated_as, leads)
        numbers = _as_numbers(frame, column, labels)
        is_short_text = not numbers and all(len(label) <= LONGEST_LABEL for label in labels)
        is_certain = leads or is_renamed or is_short_text
        if is_certain or all(map(_looks_typed, numbers)):
            yield _Candidate(name, labels, stated_as, is_certain)


def _looks_typed(number: float) -> bool:
    """Whether it is a number such as 2019 or 0.5, without all the digits of a calculation."""
    return number.is_integer() or float(f"{number:.6g}") == number


def _labels(
    column: Hashable, rows: list[_Stated], stated_as: frozenset[str], leads: bool
) -> list[str]:
    """Each row's value of a key: BLANK for a missing value, and "" for a gap left by `concat`.

    Nothing states which of the two a gap in the user's own column is. It is taken for a missing
    value only if the column leads, as the keys of a `groupby` do.
    """
    labels = []
    for row in rows:
        is_missing = stated_as <= row.grouped_by if stated_as else leads
        label = row.label(column, stated_as) or (BLANK if is_missing else "")
        labels.append("" if column in row.own else label)
    return labels


def _as_numbers(frame: pd.DataFrame, column: Hashable, labels: list[str]) -> list[float]:
    """The column's numbers, or none if it holds text.

    `read_csv` can leave numbers as text: in every column, or in one that has gaps.
    """
    filled = [label for label in labels if label not in ("", BLANK)]
    is_text = pd.api.types.infer_dtype(frame[column]) == "string" and "" not in set(frame[column])
    if is_text and not frame.select_dtypes("number").empty:
        return []
    numbers = [_number(label) for label in filled]
    return [] if any(map(math.isnan, numbers)) else numbers


def _with_keys(rows: list[_Stated], candidates: list[_Candidate]) -> list[StoredRow]:
    """The rows, with the candidates that are certain as their keys."""
    certain, read = [each for each in candidates if each.is_certain], []
    for at, row in enumerate(rows):
        keys: dict[str, str] = {}
        for name, labels, _, _ in certain:
            if labels[at]:
                # Index levels that have no name share one key.
                keys[name] = f"{keys[name]}, {labels[at]}" if name in keys else labels[at]
        strata = frozenset(each.name for each in certain if each.stated_as & row.strata)
        read.append(replace(row.row, keys=keys, strata=strata))
    return read


def _identity(row: StoredRow, without: str) -> tuple[Any, ...]:
    """All that tells the row from others, apart from one key."""
    keys = frozenset(item for item in row.keys.items() if item[0] != without)
    stated = row.adjusted_for, bool(row.weights), row.subset, row.time_column, row.entry_column
    return keys, *stated, *map(row.text, _TELL_ROWS_APART)


def _adjusted_for(shown: Any, stated: Sequence[str]) -> tuple[str, ...]:
    """The stated names, which may hold commas, unless the user has written others in the column."""
    text, original = label_of(shown), ", ".join(stated)
    is_edited = text not in ("", label_of(original)) and not _is_read_from(shown, original)
    return split_names(text) if is_edited else tuple(stated)


def _is_read_from(value: Any, text: str) -> bool:
    """Whether the value is the boolean, number or missing value that `read_csv` makes of `text`."""
    if isinstance(value, str):
        return False
    if isinstance(value, bool | np.bool_) or text.lower() in ("true", "false"):
        return label_of(value).lower() == text.lower()
    if not label_of(value):
        return math.isnan(_number(text))
    return math.isclose(_number(label_of(value)), _number(text), rel_tol=1e-15)


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan
