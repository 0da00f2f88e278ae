"""Results as a table of text."""

import math
import numbers
from collections.abc import Callable

import pandas as pd

from .._errors import EpiError
from . import figures
from .rows import Row
from .stored import index_keys, read_rows


def text_table(result: pd.DataFrame, digits: int) -> pd.DataFrame:
    if not isinstance(digits, numbers.Integral) or not 0 <= digits <= 15:
        raise EpiError(f"digits={digits!r} must be a whole number from 0 to 15.")
    columns = text_columns(read_rows(result), digits)
    # An index that has become a column would otherwise show twice.
    index = pd.RangeIndex(len(result)) if index_keys(result) else result.index
    return pd.DataFrame(columns, index=index, dtype=str)


def shared(texts: list[str]) -> str:
    """The text that all have; "" if they differ."""
    return texts[0] if len(set(texts)) == 1 else ""


def differ_only_by_method(rows: list[Row]) -> bool:
    """Whether some rows can be told apart by nothing else."""
    names = (
        "exposure",
        "level",
        "reference",
        "outcome",
        "measure",
        "kind",
        "exposed_cases",
        "cases",
    )
    found = {(*row.key_phrases, *map(row.text, names), row.text("method")) for row in rows}
    return len({identity[:-1] for identity in found}) < len(found)


def estimate_heading(rows: list[Row]) -> str:
    title = shared([row.title for row in rows]) or "Estimate"
    unit = shared([figures.per(row) if row.has("per") else "" for row in rows])
    level = shared([figures.confidence(row) for row in rows]) or "CI"
    return " ".join(filter(None, (title, unit, f"({level})")))


def text_columns(rows: list[Row], digits: int = 2) -> dict[str, list[str]]:
    """The columns that have something to say."""
    measures = [row for row in rows if not row.is_test]

    def each(text: Callable[[Row], str]) -> list[str]:
        return [text(row) for row in rows]

    def of_measures(text: Callable[[Row], str]) -> list[str]:
        return ["" if row.is_test else text(row) for row in rows]

    def unless_shared(text: Callable[[Row], str]) -> list[str]:
        """For what the estimate's heading says when it can."""
        return [] if shared([text(row) for row in measures]) else of_measures(text)

    def formatted(column: str, text: Callable[[float], str]) -> list[str]:
        return each(lambda row: "" if math.isnan(row.number(column)) else text(row.number(column)))

    def label(column: str) -> list[str]:
        return each(lambda row: row.label(column) if row.compares else "")

    columns = {
        "Kind": each(lambda row: row.text("kind")),
        "Exposure": label("exposure"),
        "Level": label("level"),
        "Reference": label("reference"),
        "Outcome": each(lambda row: row.label("outcome") if row.is_test else row.outcome),
        "Exposed": each(lambda row: figures.counts(row, "exposed_")),
        "Unexposed": each(lambda row: figures.counts(row, "unexposed_")),
        "Cases": each(figures.counts),
        "Measure": unless_shared(lambda row: row.title),
        estimate_heading(measures): of_measures(lambda r: figures.estimate_with_limits(r, digits)),
        "Unit": unless_shared(lambda row: figures.per(row) if row.has("per") else ""),
        "Interval": unless_shared(figures.confidence),
        "Method": each(lambda row: row.text("method")) if differ_only_by_method(rows) else [],
        "Test": each(lambda row: row.text("test")),
        "Chi-square": formatted("statistic", lambda value: figures.number(value, digits)),
        "p": formatted("p_value", figures.p_value),
        "Cases exposed": formatted("share_cases_exposed", figures.percent),
        "Controls exposed": formatted("share_controls_exposed", figures.percent),
        "Adjusted for": each(lambda row: row.text("adjusted_for")),
        "Weight": formatted("weight", figures.percent),
        "p homogeneity": formatted("p_homogeneity", figures.p_value),
        "Change": formatted("change", figures.percent),
        "Agrees": each(lambda row: row.text("agrees")),
        "Missing": formatted("n_missing", figures.amount)
        if any(r.number("n_missing") > 0 for r in rows)
        else [],
        "Note": each(lambda row: row.text("note")),
    }
    keys = {
        f"{name} (group)" if name in columns else name: [row.keys.get(name, "") for row in rows]
        for name in dict.fromkeys(name for row in rows for name in row.keys)
    }
    return {**keys, **{name: texts for name, texts in columns.items() if any(texts)}}
