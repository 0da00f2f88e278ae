"""The names that a report shows for the user's columns and values."""

import re
from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import pandas as pd

from ..._errors import EpiError
from ..._reading.values.words import is_same_time, label_of
from ..._results.stored_row import BLANK

ColumnLabels: TypeAlias = Mapping[Any, str | None] | None
ValueLabels: TypeAlias = Mapping[Any, Mapping[Any, str]] | None

# A dict finds True under 1, so a user expects that here too.
_SAME_KEY = {"True": "1", "False": "0", "1": "True", "0": "False"}
_IN_WORDS = {"True": "Yes", "False": "No"}
_BAND = re.compile(r"([(\[])(-?[\d.]+|-inf), ?(-?[\d.]+|inf)([)\]])")
_YES_AND_NO = (("1", "0"), ("Y", "N"), ("y", "n"))
# These name two kinds of people, so their 1 and 0 are no yes and no.
_OF_KINDS = re.compile(r"(?<![a-z])(sex|gender|race|ethnicity|arm|group)(?![a-z])", re.IGNORECASE)


@dataclass(frozen=True)
class Labels:
    """The user's names for columns and values, keyed by text so that 1.0 finds the value 1."""

    names: Mapping[str, str] = field(default_factory=dict)
    values: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    words_all: bool = False  # as a table does: also the columns that have no label
    yes_or_no: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # as `values`

    def is_worded(self, column: str) -> bool:
        """Whether the column's codes give way to words, as True does to Yes."""
        return self.words_all or column in self.names

    def with_yes_and_no(self, found: Mapping[str, Collection[str]]) -> "Labels":
        """Add Yes and No for each column that was found to hold just 1 and 0, or Y and N."""
        words = {
            column: {yes: "Yes", no: "No"}
            for column, values in found.items()
            for yes, no in _YES_AND_NO
            if set(values) - {BLANK} == {yes, no}
            and self.is_worded(column)
            and column not in self.values
            and not _OF_KINDS.search(self.name(column))
        }
        return replace(self, yes_or_no=words)

    def covers(self, column: str) -> bool:
        return column in self.names or column in self.values

    def name(self, column: str) -> str:
        return self.names.get(column, column)

    def value(self, column: str, text: str) -> str:
        """What a reader calls a value. Pooled levels, such as "1, 2", are named one by one."""
        known = self.values.get(column) or self.yes_or_no.get(column, {})
        if self.is_worded(column) and text not in known and (band := _BAND.fullmatch(text.lower())):
            return _band_in_words(*band.groups())

        def named(part: str) -> str:
            plain = _IN_WORDS.get(part, part) if self.is_worded(column) else part
            dated = (name for key, name in known.items() if is_same_time(part, key))
            return known.get(part) or known.get(_SAME_KEY.get(part, "")) or next(dated, plain)

        return known.get(text) or ", ".join(map(named, text.split(", ")))


def _band_in_words(opening: str, low: str, high: str, closing: str) -> str:
    """Word a band from `pd.cut`: "[40, 55)" is "40 to <55"."""
    low, high = (edge.removesuffix(".0") for edge in (low, high))
    above = ">" if opening == "(" else ""
    below = "<" if closing == ")" else ""
    if low == "-inf":
        return (below or "\u2264") + high
    return (above or "\u2265") + low if high == "inf" else f"{above}{low} to {below}{high}"


def read_labels(labels: ColumnLabels, value_labels: ValueLabels) -> Labels:
    """Check `labels=` and `value_labels=`, which may name columns that the result lacks."""
    names = _as_texts(labels, "labels=", "{'smk': 'Smoking'}")
    example = "{'smk': {0: 'Never', 1: 'Ever'}}"
    values = {
        label_of(column): _as_texts(each, f"Column {column!r} in value_labels=", example)
        for column, each in _as_dict(value_labels, "value_labels=", example).items()
    }
    return Labels(names, {column: each for column, each in values.items() if each})


def _as_dict(given: Any, what: str, example: str) -> dict[Hashable, Any]:
    if given is not None and not isinstance(given, Mapping | pd.Series):
        raise EpiError(f"{what} takes a dict, not a {type(given).__name__}. Write it as {example}.")
    return {} if given is None else dict(given.items())


def _as_texts(given: Any, what: str, example: str) -> dict[str, str]:
    items = _as_dict(given, what, example)
    for key, name in items.items():
        if pd.api.types.is_list_like(name):
            raise EpiError(
                f"{what} has a {type(name).__name__} for {key!r}, where a name belongs. Name "
                "columns in labels={'smk': 'Smoking'}, and values in "
                "value_labels={'smk': {0: 'Never', 1: 'Ever'}}."
            )
    return {label_of(key): label_of(name) for key, name in items.items() if label_of(name)}
