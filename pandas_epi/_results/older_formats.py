"""Reading a result frame back, whatever filtering, `concat` or a CSV file has done to it.

A key may have any name, even that of another result's column. So each row's own columns follow
from its kind, and the rest are its keys.
"""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from .._counting.arrays import check_frame
from .._errors import EpiError, listing
from .._reading.arguments.settings import CASE_CONTROL, COHORT, DESIGNS, EXPOSED
from .._reading.columns.exposure_and_outcome import PER
from .._reading.values.words import label_of
from .._report.concatenated import ungrouped_keys
from .._report.rows import BLANK, CORRECTIONS, IDENTITY, KINDS, OF_ACCURACY, Row
from .._report.wording.labels import Labels
from .._report.wording.note_frame import note_frame
from .schema import ADJUSTED, CRUDE, LATER_COLUMNS, NOTE_CODES, REPORT_INFO, STRATUM, SUFFIX

Record = Mapping[Hashable, Any]
_LONGEST_LABEL = 60
_OF_INDEX = "Unnamed: index "


def _names(text: str) -> tuple[str, ...]:
    return tuple(text.split())


_ARMS = _names("exposure level reference")
_FIGURES = _names("measure estimate conf_low conf_high conf_level outcome event")
_OF_MEASURES = (*_FIGURES, *_names("n_missing method note"))
_OF_TESTS = (*_ARMS, *_names("outcome test statistic dof p_value note"))
_OF_COMPARISONS = _names(
    """p_value exposed_cases exposed_total exposed_time unexposed_cases unexposed_total
    unexposed_time"""
)
_OF_FREQUENCIES = {
    **dict.fromkeys(("risk", "prevalence", "odds"), _names("cases total")),
    "rate": _names("cases time per"),
    "standardized_rate": _names("cases time per crude_rate"),
    "standardized_ratio": _names("p_value observed expected"),
    **dict.fromkeys(OF_ACCURACY, _names("cases total")),
}
_OF_COHORTS = _names("risk prevalence rate risk_ratio prevalence_ratio risk_difference")
# Only some calls give these, so they are keys if they come before the result's own columns.
_OPTIONAL = (
    *_names(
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


def read_rows(result: pd.DataFrame, labels: Labels | None = None) -> list[Row]:
    check_frame(result)
    frame = with_index_as_keys(result)
    columns = list(frame.columns)
    if len(set(columns)) < len(columns):
        raise EpiError("The result has two columns of one name. Join results by rows, not columns.")
    if "measure" not in columns and not {"test", "p_value"} <= set(columns):
        _require(_FIGURES, columns)
    records = frame.to_dict("records")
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
        {name: record[column] for name, column in own.items()}
        for record, own in zip(records, owned, strict=True)
    ]
    keys = _keys(frame, records, [set(own.values()) for own in owned], start)
    leading = [_shown(name) for name in columns[:start]]
    strata = frozenset(leading[leading.index("kind") + 1 :] if "kind" in leading else ())
    rows = [
        Row(own, key, frozenset(), strata if "kind" in own else frozenset(), at, labels or Labels())
        for own, key, at in zip(values, keys, result.index, strict=True)
    ]
    blanks = ungrouped_keys(rows, set(leading))
    return [replace(row, ungrouped=each) for row, each in zip(rows, blanks, strict=True)]


def _columns_of_kind(record: Record) -> dict[Hashable, Hashable]:
    measure = label_of(record.get("measure"))
    if measure in _OF_FREQUENCIES:
        needed, names = _FIGURES, (*_OF_MEASURES, *_OF_FREQUENCIES[measure])
    elif measure in KINDS:
        needed, names = (*_FIGURES, *_ARMS), (*_OF_MEASURES, *_ARMS, *_OF_COMPARISONS)
        if str(record.get("level")).startswith(PER) and not label_of(record.get("exposed_cases")):
            names += ("cases", "total", "time")
        has_totals = any(
            label_of(record.get(name)) for name in ("exposed_total", "total") if name in names
        )
        if not has_totals and (measure.endswith("difference") or "unexposed_rate" in record):
            names += ("per",)
        if "change" in record and label_of(record.get("kind")) in (STRATUM, CRUDE, ADJUSTED):
            names += ("kind", "weight", "change")
        if "max_relative_difference" in record:
            names += ("agrees",)
    elif label_of(record.get("test")):
        needed, names = ("test", "p_value", *_ARMS), _OF_TESTS
    else:
        raise EpiError(f"Column 'measure' holds {measure!r}, which is no measure's name.")
    _require(needed, record)
    return {name: name for name in names if name in record}


def _require(needed: tuple[str, ...], columns: Any) -> None:
    if lacking := [name for name in needed if name not in columns]:
        raise EpiError(
            f"This needs a measure's result, but the frame lacks {listing(map(repr, lacking))}. "
            "Call it on a whole result, such as df.epi.risk_ratio(...)."
        )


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
    is_noted = "note" in frame and bool(note_frame(frame)["code"].isin(CORRECTIONS).any())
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
        if not (any(labels) or leads) or _is_row_number(name, frame[name]):
            continue
        if not leads and not _is_later_key(name, frame, [records[row] for row in rows], keys, rows):
            continue
        for row, label in zip(rows, labels, strict=True):
            is_overall = "kind" in owned[row] and records[row]["kind"] != STRATUM and at > kind_at
            if label or not is_overall:
                keys[row][_shown(name)] = label or BLANK
    return keys


def _is_later_key(
    name: Hashable, frame: pd.DataFrame, records: list[Any], keys: list[Any], rows: list[int]
) -> bool:
    """Further on, `concat` puts the keys of later results, and users put their own figures."""
    if f"{name}{SUFFIX}" in frame.columns:
        return True
    labels = [label_of(record[name]) for record in records]
    if frame[name].dtype.kind == "f":
        is_label = not any("." in label or "e" in label for label in labels)
    else:
        is_label = max(map(len, labels)) <= _LONGEST_LABEL
    answered = (
        label_of(record.get("estimate")) or label_of(record.get("p_value")) for record in records
    )
    is_partly_blank = any(
        answer and not label for answer, label in zip(answered, labels, strict=True)
    )
    names = (*IDENTITY, "method", "test", "adjusted_for", "conf_level")
    identities = {
        (*keys[row].items(), *(label_of(record.get(each)) for each in names))
        for row, record in zip(rows, records, strict=True)
    }
    looks_computed = any(len(label) > 15 for label in labels)
    return is_label or is_partly_blank or (len(identities) < len(rows) and not looks_computed)


def index_keys(result: pd.DataFrame) -> list[int]:
    """The index levels that say something. `concat(keys=)` puts its keys before the row number."""
    last = result.index.nlevels - 1
    return [
        at
        for at, name in enumerate(result.index.names)
        if name not in result.columns
        and (
            name is not None
            or at < last
            or result.index.get_level_values(at).dtype.kind not in "iu"
        )
    ]


def with_index_as_keys(result: pd.DataFrame) -> pd.DataFrame:
    frame = result.copy(deep=False)
    for at in reversed(index_keys(result)):
        name = result.index.names[at]
        name = f"{_OF_INDEX}{at}" if name is None else name
        if name not in frame.columns:
            frame.insert(0, name, result.index.get_level_values(at).array)
    return frame


def _is_unnamed(name: Hashable) -> bool:
    return str(name).startswith("Unnamed: ")


def _shown(name: Hashable) -> str:
    return "" if _is_unnamed(name) else str(name)


def _is_row_number(name: Hashable, values: "pd.Series[Any]") -> bool:
    if str(name).startswith(_OF_INDEX):
        return False
    return (_is_unnamed(name) or name == "index") and values.dtype.kind in "iu"
