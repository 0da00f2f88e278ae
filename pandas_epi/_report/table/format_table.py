"""A result as a frame of text, row for row, under the headings that programs pick it by."""

from collections.abc import Callable
from dataclasses import replace

import pandas as pd

from ..._counting.arrays import check_frame
from ..._reading.arguments.settings import TEST_NEGATIVE
from ..._results.crosstabs import read_crosstab
from ..._results.index_keys import index_keys
from ..._results.reader import read_table_one
from ..._results.stored_row import IDENTITY
from ..rows import Row, differ_in_time, read_rows
from ..table_one.layout import TableOne
from ..wording import number_formats, phrases
from ..wording.labels import Labels
from ..wording.style import Style, read_digits
from .crosstab import crosstab_as_text
from .fields import ALL, CONTROLS, EXPOSED, ROWS, UNEXPOSED, CaseCount, Fields, format_fields

_Texts = dict[str, list[str]]
# A key gives way to these headings even where they are not shown, as it did in the first release.
_RESERVED = (
    *("Kind", "Exposure", "Level", "Reference", "Outcome", "Exposed", "Unexposed", "Cases"),
    *("Measure", "Unit", "Interval", "Method", "Test", "Chi-square", "p", "Cases exposed"),
    *("Controls exposed", "Adjusted for", "Weight", "p homogeneity", "Change", "Agrees"),
    *("Missing", "Note"),
)


def text_table(result: pd.DataFrame, digits: int, labels: Labels, style: Style) -> pd.DataFrame:
    style = replace(style, least_decimals=read_digits(digits), has_fixed_headings=True)
    check_frame(result)
    if (described := read_table_one(result)) is not None:
        return TableOne(described, labels, style).as_text()
    if crosstab := read_crosstab(result):
        return crosstab_as_text(crosstab, labels, style)
    rows = read_rows(result, labels, style, as_coded=True)
    fields = [format_fields(row) for row in rows]
    columns = {
        **_subject_columns(rows),
        **_count_columns(rows, fields),
        **_figure_columns(rows, fields),
    }
    # An index that has become a column would otherwise show twice.
    index = pd.RangeIndex(len(result)) if index_keys(result) else result.index
    said = {name: texts for name, texts in columns.items() if any(texts)}
    return pd.DataFrame({**_key_columns(rows, said, labels), **said}, index=index, dtype=str)


def _key_columns(rows: list[Row], taken: _Texts, labels: Labels) -> _Texts:
    columns: _Texts = {}
    for key in dict.fromkeys(name for row in rows for name in row.keys):
        heading = labels.name(key)
        while heading in (*_RESERVED, *taken, *columns):
            heading += " (group)"
        columns[heading] = [labels.value(key, row.keys.get(key, "")) for row in rows]
    return columns


def _subject_columns(rows: list[Row]) -> _Texts:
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
        "By time": [_time(row) if row.has("at") else "" for row in rows],
    }


def _time(row: Row) -> str:
    at = row.number("at")
    return phrases.duration(at, row.style) if row.style.time_unit else phrases.time(at)


def _only(groups: dict[str, str]) -> tuple[str, str]:
    return next(iter(groups.items()), ("", ""))


def _count_columns(rows: list[Row], fields: list[Fields]) -> _Texts:
    headings = {EXPOSED: "Exposed", UNEXPOSED: "Unexposed", ALL: "Cases"}
    columns = {heading: [""] * len(rows) for heading in headings.values()}
    for at, (row, own) in enumerate(zip(rows, fields, strict=True)):
        for arm, count in own.counts.items():
            if arm != UNEXPOSED or not row.is_reference:
                columns[headings[arm]][at] = _count_in_full(count, with_risk=arm != ALL)
        for arm, text in own.frequencies.items():
            if text and (arm == EXPOSED or not row.is_reference):
                heading = f"{arm.capitalize()} {phrases.arm_frequency(row)}"
                columns.setdefault(heading, [""] * len(rows))[at] = text
    return columns


def _count_in_full(count: CaseCount, with_risk: bool) -> str:
    """Name a denominator that would pass for a total of people, as the heading does not."""
    if count.denominator_name == CONTROLS:
        return f"{count.cases} cases/{count.denominator} controls"
    text = count.text(with_risk)
    return f"{text} rows" if count.denominator_name == ROWS else text


def _title(row: Row) -> str:
    """The measure's heading. Programs pick it by name, so released designs keep "efficacy"."""
    is_kept = row.measure == "vaccine_efficacy" and row.text("design") != TEST_NEGATIVE
    return row.measure_title if is_kept else row.title


def _figure_columns(rows: list[Row], fields: list[Fields]) -> _Texts:
    measures = [row for row in rows if not row.is_test]

    def figures(name: str) -> list[str]:
        return [own.figures[name] for own in fields]

    def texts(name: str) -> list[str]:
        return [row.text(name) for row in rows]

    def statistics(name: str) -> list[str]:
        pairs = zip(rows, figures("statistic"), strict=True)
        return [text if phrases.statistic(row) == name else "" for row, text in pairs]

    def unless_in_heading(text: Callable[[Row], str]) -> list[str]:
        if phrases.shared(map(text, measures)):
            return []
        return ["" if row.is_test else text(row) for row in rows]

    needs_dof = any(number_formats.is_f_test(r) or r.number("dof") > 1 for r in rows if r.is_test)
    return {
        "Measure": unless_in_heading(_title),
        phrases.estimate_heading(measures, _title): figures("estimate"),
        "Unit": unless_in_heading(number_formats.estimate_unit),
        "Interval": unless_in_heading(number_formats.confidence),
        "Method": texts("method") if _differ_only_by_method(rows) else [],
        "Corrected for": texts("bias"),
        "Uncorrected": figures("observed_estimate"),
        "E-value": figures("e_value"),
        "E-value of limit": figures("e_value_limit"),
        "Test": texts("test"),
        "Chi-square": statistics("Chi-square"),
        "F": statistics("F"),
        "df": figures("dof") if needs_dof else [],
        "p": figures("p_value"),
        "p overall": figures("p_overall"),
        "p trend": figures("p_trend"),
        "p interaction": figures("p_interaction"),
        "Cases exposed": figures("share_cases_exposed"),
        "Controls exposed": figures("share_controls_exposed"),
        "Adjusted for": [", ".join(row.covariates) for row in rows],
        "Target": texts("target"),
        "Ties": texts("ties"),
        "Assumed prevalence": figures("assumed_prevalence"),
        "Weight": figures("weight"),
        "p homogeneity": figures("p_homogeneity"),
        "Change": figures("change"),
        "Agrees": texts("agrees"),
        "Missing": figures("n_missing") if any(r.number("n_missing") > 0 for r in rows) else [],
        "Note": texts("note"),
        "Subset": [row.labels.name(row.subset) for row in rows],
        **_columns_of_design(rows),
    }


def _columns_of_design(rows: list[Row]) -> _Texts:
    """Shown to tell rows apart, or where a time would pass for the time since entry."""
    allowances = [phrases.allowance(row.variance) if row.is_test else "" for row in rows]
    of_tests = {text for text, row in zip(allowances, rows, strict=True) if row.is_test}
    entries = [row.labels.name(row.entry_column) for row in rows]
    names_time = differ_in_time(rows) or any(entries)
    return {
        "Test allows for": allowances if len(of_tests) > 1 else [],
        "Time scale": [row.time_name for row in rows] if names_time else [],
        "Delayed entry": entries,
    }


def _differ_only_by_method(rows: list[Row]) -> bool:
    """Whether some rows can be told apart by nothing else."""
    names = (*IDENTITY, "exposed_cases", "cases", "method")
    found = {(*row.keys.items(), row.subset, *map(row.text, names)) for row in rows}
    return len({identity[:-1] for identity in found}) < len(found)
