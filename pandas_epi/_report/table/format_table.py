"""A result as a frame of text, row for row."""

import math
import numbers
from collections.abc import Callable

import pandas as pd

from ..._errors import EpiError
from ..._reading.arguments.settings import TEST_NEGATIVE
from ..reader import index_keys, read_rows
from ..rows import IDENTITY, KINDS, Row
from ..wording import number_formats, phrases
from ..wording.labels import Labels

Columns = dict[str, list[str]]
# A key gives way to these headings even where they are not shown, as it did in the first release.
_RESERVED = (
    *("Kind", "Exposure", "Level", "Reference", "Outcome", "Exposed", "Unexposed", "Cases"),
    *("Measure", "Unit", "Interval", "Method", "Test", "Chi-square", "p", "Cases exposed"),
    *("Controls exposed", "Adjusted for", "Weight", "p homogeneity", "Change", "Agrees"),
    *("Missing", "Note"),
)


def text_table(result: pd.DataFrame, digits: int, labels: Labels) -> pd.DataFrame:
    if not isinstance(digits, numbers.Integral) or not 0 <= digits <= 15:
        raise EpiError(f"digits={digits!r} must be a whole number from 0 to 15.")
    rows = read_rows(result, labels)
    columns = {
        **_subject_columns(rows),
        **_count_columns(rows),
        **_estimate_columns(rows, digits),
        **_test_columns(rows, digits),
        **_closing_columns(rows),
    }
    # An index that has become a column would otherwise show twice.
    index = pd.RangeIndex(len(result)) if index_keys(result) else result.index
    said = {name: texts for name, texts in columns.items() if any(texts)}
    return pd.DataFrame({**_key_columns(rows, said, labels), **said}, index=index, dtype=str)


def _key_columns(rows: list[Row], taken: Columns, labels: Labels) -> Columns:
    columns: Columns = {}
    for key in dict.fromkeys(name for row in rows for name in row.keys):
        heading = labels.name(key)
        while heading in (*_RESERVED, *taken, *columns):
            heading += " (group)"
        columns[heading] = [labels.value(key, row.keys.get(key, "")) for row in rows]
    return columns


def _formatted(rows: list[Row], column: str, text: Callable[[float], str]) -> list[str]:
    values = (row.number(column) for row in rows)
    return ["" if math.isnan(value) else text(value) for value in values]


def _subject_columns(rows: list[Row]) -> Columns:
    def names(column: str) -> list[str]:
        return [row.name(column) if row.has(column) else "" for row in rows]

    def values(column: str, of: str) -> list[str]:
        return [row.value(column, of) if row.has(of) else "" for row in rows]

    return {
        "Kind": [row.text("kind") for row in rows],
        "Model": [row.text("model") for row in rows],
        "Subgroup": names("subgroup"),
        "Subgroup level": [row.labels.value(*_only(row.subgroup)) for row in rows],
        "Part": [row.text("part") for row in rows],
        "Exposure": [row.name("exposure") if row.compares else "" for row in rows],
        "Level": [row.value("level", "exposure") if row.compares else "" for row in rows],
        "Reference": [
            row.value("reference", "exposure") if row.compares and not row.has("increment") else ""
            for row in rows
        ],
        "Other": names("other"),
        "Other level": values("other_level", "other"),
        "Other reference": values("other_reference", "other"),
        "Index test": names("index_test"),
        "Positive": values("positive", "index_test"),
        "Outcome": [phrases.outcome(row) for row in rows],
        "By time": _formatted(rows, "at", phrases.time),
    }


def _only(groups: dict[str, str]) -> tuple[str, str]:
    return next(iter(groups.items()), ("", ""))


def _count_columns(rows: list[Row]) -> Columns:
    columns = {
        "Exposed": [number_formats.counts(row, "exposed_") for row in rows],
        "Unexposed": [
            "" if r.is_reference else number_formats.counts(r, "unexposed_") for r in rows
        ],
        "Cases": [number_formats.counts(row) for row in rows],
    }
    for at, row in enumerate(rows):
        for arm in ("exposed", "overall", "unexposed")[: 1 if row.is_reference else None]:
            if text := number_formats.arm_frequency(row, arm):
                heading = f"{arm.capitalize()} {phrases.arm_frequency(row)}"
                columns.setdefault(heading, [""] * len(rows))[at] = text
    return columns


def _title(row: Row) -> str:
    """Programs pick columns by name, so the designs of the first release keep "efficacy"."""
    is_kept = row.measure == "vaccine_efficacy" and row.text("design") != TEST_NEGATIVE
    return KINDS[row.measure].title if is_kept else row.title


def _estimate_columns(rows: list[Row], digits: int) -> Columns:
    measures = [row for row in rows if not row.is_test]

    def each(text: Callable[[Row], str]) -> list[str]:
        return ["" if row.is_test else text(row) for row in rows]

    def unless_in_heading(text: Callable[[Row], str]) -> list[str]:
        return [] if phrases.shared(map(text, measures)) else each(text)

    heading = phrases.estimate_heading(measures, _title)
    return {
        "Measure": unless_in_heading(_title),
        heading: each(lambda row: number_formats.estimate_with_limits(row, digits)),
        "Unit": unless_in_heading(number_formats.estimate_denominator),
        "Interval": unless_in_heading(number_formats.confidence),
        "Method": [row.text("method") for row in rows] if _differ_only_by_method(rows) else [],
        "Corrected for": [row.text("bias") for row in rows],
        "Uncorrected": each(lambda row: number_formats.uncorrected(row, digits)),
        "E-value": _formatted(rows, "e_value", lambda value: number_formats.number(value, digits)),
        "E-value of limit": _formatted(
            rows, "e_value_limit", lambda v: number_formats.number(v, digits)
        ),
    }


def _differ_only_by_method(rows: list[Row]) -> bool:
    """Whether some rows can be told apart by nothing else."""
    names = (*IDENTITY, "exposed_cases", "cases", "method")
    found = {(*row.groups.items(), *map(row.text, names)) for row in rows}
    return len({identity[:-1] for identity in found}) < len(found)


def _test_columns(rows: list[Row], digits: int) -> Columns:
    statistics = _formatted(rows, "statistic", lambda value: number_formats.number(value, digits))
    tests = list(zip(statistics, map(number_formats.is_f_test, rows), strict=True))
    needs_dof = any(
        row.is_test and (number_formats.is_f_test(row) or row.number("dof") > 1) for row in rows
    )
    return {
        "Test": [row.text("test") for row in rows],
        "Chi-square": ["" if is_f else text for text, is_f in tests],
        "F": [text if is_f else "" for text, is_f in tests],
        "df": [
            number_formats.degrees_of_freedom(r) if r.is_test and needs_dof else "" for r in rows
        ],
        "p": _formatted(rows, "p_value", number_formats.p_value),
        "p overall": _formatted(rows, "p_overall", number_formats.p_value),
        "p trend": _formatted(rows, "p_trend", number_formats.p_value),
        "p interaction": _formatted(rows, "p_interaction", number_formats.p_value),
    }


def _closing_columns(rows: list[Row]) -> Columns:
    has_missing = any(row.number("n_missing") > 0 for row in rows)
    return {
        "Cases exposed": _formatted(rows, "share_cases_exposed", number_formats.percent),
        "Controls exposed": _formatted(rows, "share_controls_exposed", number_formats.percent),
        "Adjusted for": [", ".join(row.labels.each_name(row.text("adjusted_for"))) for row in rows],
        "Target": [row.text("target") for row in rows],
        "Assumed prevalence": _formatted(rows, "assumed_prevalence", number_formats.percent),
        "Weight": _formatted(rows, "weight", number_formats.percent),
        "p homogeneity": _formatted(rows, "p_homogeneity", number_formats.p_value),
        "Change": _formatted(rows, "change", number_formats.percent),
        "Agrees": [row.text("agrees") for row in rows],
        "Missing": _formatted(rows, "n_missing", number_formats.amount) if has_missing else [],
        "Note": [row.text("note") for row in rows],
    }
