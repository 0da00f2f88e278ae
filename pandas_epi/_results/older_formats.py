"""Guessing what rows mean that do not state it: formats 1 and 2, or a frame without `report_info`.

A key may have any name, even that of another result's column. So each row's own columns follow
from its kind, and the rest are its keys.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Hashable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._reading.arguments.query import VarianceKind
from .._reading.arguments.settings import CASE_CONTROL, COHORT, DESIGNS, EXPOSED
from .._reading.values.words import label_of
from .._stats.arrays import Floats
from .index_keys import is_row_number, key_name
from .row_kinds import Record, names, usual_columns
from .schema import (
    ADJUSTED,
    CR2_ENDING,
    CR3_ENDING,
    CRUDE,
    LATER_COLUMNS,
    NOTE_CODES,
    REPORT_INFO,
    STRATUM,
    SUFFIX,
)
from .stored_row import BLANK, IDENTITY, LONGEST_LABEL, StoredRow, split_names

_Keys = frozenset[str]
# In `note`, or as a code in `note_codes`.
_CORRECTED = re.compile(r"added to each cell|^([a-z-]+ )*corrected(-strata)?( [a-z-]+)*$")
_COUNTS = names("exposed_cases unexposed_cases exposed_total unexposed_total cases total")
_OF_COHORTS = names("risk prevalence rate risk_ratio prevalence_ratio risk_difference")
# Only some calls give these, so they are keys if they come before the result's own columns.
_OPTIONAL = (
    *names(
        """adjusted_for p_homogeneity exposed_attack_rate unexposed_attack_rate share_cases_exposed
        share_controls_exposed statsmodels_estimate statsmodels_conf_low statsmodels_conf_high
        statsmodels_p_value max_relative_difference"""
    ),
    *LATER_COLUMNS,
)
# Users give their own columns these names too. A result's come with one of these others.
_COMPANIONS = {
    "model": ("p_overall",),
    "subgroup": ("subgroup_level",),
    "subgroup_level": ("subgroup",),
    "at": ("n_at_risk", "other_reference"),
    **dict.fromkeys(("part", "other"), ("other_reference",)),
    "bias": ("observed_estimate",),
    "index_test": ("positive",),
    "positive": ("index_test",),
    "increment": ("cases",),
    REPORT_INFO: (NOTE_CODES,),
}


def guessed_rows(frame: pd.DataFrame, records: list[Record]) -> list[StoredRow]:
    """Read every row from the names, order and values of the frame's columns."""
    columns = list(frame.columns)
    owned = [_columns_of_kind(record) for record in records]
    firsts = {"exposure", "outcome", "measure"} & {name for own in owned for name in own}
    start = next((at for at, name in enumerate(columns) if name in firsts), len(columns))
    optional = [name for name in _OPTIONAL if name in columns[start:] and _may_be_own(name, frame)]
    for record, own in zip(records, owned, strict=True):
        own.update({name: name for name in optional})
        for name in LATER_COLUMNS:
            if name in columns and label_of(record.get(name + SUFFIX)):
                own[name] = name + SUFFIX
    values = [
        {name: label_of(record[column]) for name, column in own.items()}
        for record, own in zip(records, owned, strict=True)
    ]
    keys = _keys(frame, records, [set(own.values()) for own in owned], start)
    leading = [key_name(name) for name in columns[:start]]
    strata = frozenset(leading[leading.index("kind") + 1 :] if "kind" in leading else ())
    rows = list(map(StoredRow, values, keys, frame.index))
    return [
        replace(
            row,
            keys={name: value for name, value in row.keys.items() if name in grouping},
            strata=strata if "kind" in row.values else frozenset(),
            adjusted_for=split_names(row.text("adjusted_for")),
            variance=_variance(row),
        )
        for row, grouping in zip(rows, _groupings_of(rows, leading), strict=True)
    ]


def _variance(row: StoredRow) -> str:
    """The kind of variance. Only a survey or clusters gave a measure degrees of freedom."""
    if row.text("method").endswith((CR2_ENDING, CR3_ENDING)):
        return VarianceKind.CLUSTERS
    # Beside rows that have their `report_info`, one without it is of an older format.
    if NOTE_CODES in row.values and REPORT_INFO not in row.values and not row.has("design_effect"):
        return ""  # format 3 without its `report_info`, where a sandwich by row has them too
    return VarianceKind.SURVEY if row.measure and row.has("dof") else ""


def _columns_of_kind(record: Record) -> dict[str, str]:
    """The row's usual columns, and those of a comparison that other columns bear out."""
    own, further = usual_columns(record), []
    if "measure" in own and "exposure" in own:
        has_totals = any(label_of(record[n]) for n in ("exposed_total", "total") if n in own)
        is_difference = label_of(record["measure"]).endswith("difference")
        if not has_totals and (is_difference or "unexposed_rate" in record):
            further.append("per")
        if "change" in record and label_of(record.get("kind")) in (STRATUM, CRUDE, ADJUSTED):
            further += ["kind", "weight", "change"]
        if "max_relative_difference" in record:
            further.append("agrees")
    return own | {name: name for name in further if name in record}


def _may_be_own(name: str, frame: pd.DataFrame) -> bool:
    """Whether the column holds only what a result would put there."""
    if name + SUFFIX in frame.columns:
        frame = frame[frame[name + SUFFIX].map(label_of) == ""]
    labels = set(map(label_of, frame[name])) - {""}
    if name == "design":
        # A case-control study gives no risk or rate, so there the word is a group's name.
        # A bias analysis is the exception, as it may have the sampling fractions.
        frame = frame[frame["bias"].map(label_of) == ""] if "bias" in frame else frame
        of_risks = {
            label_of(design)
            for design, measure in zip(frame[name], frame.get("measure", ()), strict=False)
            if label_of(measure) in _OF_COHORTS
        }
        return labels <= set(DESIGNS) - {COHORT} and CASE_CONTROL not in of_risks
    if name == "target":
        return labels <= {EXPOSED}
    if name != "correction":
        present = {str(column).removesuffix(SUFFIX) for column in frame.columns}
        return not present.isdisjoint(_COMPANIONS.get(name, (name,)))
    # One call has one correction. Where several were joined, their notes bear them out.
    notes = frame.filter(["note", NOTE_CODES]).to_numpy().ravel()
    is_noted = any(_CORRECTED.search(label_of(note)) for note in notes)
    return all(label[0].isdigit() for label in labels) and (len(labels - {"0"}) < 2 or is_noted)


def _keys(
    frame: pd.DataFrame, records: list[Any], owned: list[set[Hashable]], start: int
) -> list[dict[str, str]]:
    keys: list[dict[str, str]] = [{} for _ in records]
    kind_at = list(frame.columns).index("kind") if "kind" in frame.columns else 0
    for at, name in enumerate(frame.columns):
        rows = [row for row, own in enumerate(owned) if name not in own]
        labels = [label_of(records[row][name]) for row in rows]
        leads = at < start and len(rows) == len(records)
        if not (any(labels) or leads) or is_row_number(frame, name):
            continue
        if not leads and not _is_later_key(name, frame, [records[row] for row in rows], keys, rows):
            continue
        for row, label in zip(rows, labels, strict=True):
            is_overall = "kind" in owned[row] and records[row]["kind"] != STRATUM and at > kind_at
            if label or not is_overall:
                keys[row][key_name(name)] = label or BLANK
    return keys


def _is_later_key(
    name: Hashable, frame: pd.DataFrame, records: list[Any], keys: list[Any], rows: list[int]
) -> bool:
    """Whether a later column is a key that `concat` put there, and not a figure of the user's."""
    if f"{name}{SUFFIX}" in frame.columns:
        return True
    labels = [label_of(record[name]) for record in records]
    if frame[name].dtype.kind == "f":
        is_label = not any("." in label or "e" in label for label in labels)
    else:
        is_label = max(map(len, labels)) <= LONGEST_LABEL
    answered = (
        label_of(record.get("estimate")) or label_of(record.get("p_value")) for record in records
    )
    is_partly_blank = any(
        answer and not label for answer, label in zip(answered, labels, strict=True)
    )
    columns = (*IDENTITY, "method", "test", "adjusted_for", "conf_level")
    identities = {
        (*keys[row].items(), *(label_of(record.get(each)) for each in columns))
        for row, record in zip(rows, records, strict=True)
    }
    looks_computed = any(len(label) > 15 for label in labels)
    return is_label or is_partly_blank or (len(identities) < len(rows) and not looks_computed)


def _groupings_of(rows: list[StoredRow], leading: Collection[str]) -> list[_Keys]:
    """For each row, the keys that it was grouped by. `leading` are the first result's.

    A blank key is a group of missing values, or a gap where `concat` joined results that have
    different keys.
    """
    filled = [frozenset(name for name in row.keys if row.keys[name] != BLANK) for row in rows]
    groupings = _keys_seen_together(filled, frozenset(leading))
    doubtful = [at for at, keys in enumerate(filled) if groupings[at] and not keys]
    alike: dict[Hashable, list[int]] = defaultdict(list)
    for at, row in enumerate(rows if doubtful else ()):
        alike[_subject(row)].append(at)
    for at in doubtful:
        if _is_everyone(at, alike[_subject(rows[at])], rows, groupings):
            groupings[at] = frozenset()
    return groupings


def _keys_seen_together(filled: list[_Keys], leading: _Keys) -> list[_Keys]:
    """Group the keys by result. Those that never have values on one row are of different ones."""
    together: dict[str, _Keys] = defaultdict(frozenset)
    for keys in set(filled):
        for name in keys:
            together[name] |= keys
    seen, latest, groupings = leading, leading, []
    for keys in filled:
        # A group of missing values follows the others, so a row with no value goes with the last.
        if keys:
            seen |= keys
            partners = seen.intersection(*(together[name] for name in keys))
            latest = partners | leading.difference(together)
        groupings.append(latest)
    return groupings


def _subject(row: StoredRow) -> Hashable:
    return tuple(map(row.text, IDENTITY))


def _counts(row: StoredRow) -> Floats:
    return np.nan_to_num([row.number(name) for name in _COUNTS])


def _is_everyone(at: int, alike: list[int], rows: list[StoredRow], groupings: list[_Keys]) -> bool:
    """Whether it holds just the people of a grouping in which it cannot be the missing group."""
    totals: dict[_Keys, Floats] = defaultdict(lambda: np.zeros(len(_COUNTS)))
    for other in alike:
        if (
            other != at
            and groupings[other]
            and (groupings[other] != groupings[at] or at == alike[0])
        ):
            totals[groupings[other]] += _counts(rows[other])
    counts = _counts(rows[at])
    return bool(counts.any()) and any((total == counts).all() for total in totals.values())
