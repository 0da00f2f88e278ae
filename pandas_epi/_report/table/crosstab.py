"""A crosstab, laid out as a table."""

from collections.abc import Callable
from typing import Any, NamedTuple

import pandas as pd

from ..._reading.values.words import label_of
from ..._results.schema import NOTE, NOTE_CODES, REPORT_INFO
from ..._results.stored_row import BLANK
from ..wording import number_formats
from ..wording.labels import Labels
from .outline import Step, outline
from .structure import COUNTS, STUB, Line, MarkedText, TableColumn, TableLayout

_HEADINGS = {"noncases": "Non-cases", "time": "Person-time", "n_missing": "Missing"}
_FORMATS: dict[str, Callable[[float], str]] = {
    "time": number_formats.person_time,
    "rate": number_formats.rate,
    **dict.fromkeys(("risk", "prevalence"), number_formats.percent),
}
_CONTROL = "control "


class Crosstab(NamedTuple):
    """The frame, and what its labels alone do not say."""

    frame: pd.DataFrame
    exposures: list[str]
    outcomes: list[str]
    is_matched: bool
    is_timed: bool


def lay_out_crosstab(crosstab: Crosstab, labels: Labels, most_rows: int | None) -> TableLayout:
    frame = crosstab.frame.iloc[:most_rows].drop(
        columns=[NOTE, REPORT_INFO, NOTE_CODES], errors="ignore"
    )
    keys = zip(
        *(frame.index.get_level_values(at) for at in range(frame.index.nlevels)), strict=True
    )
    paths = [_path(crosstab, [label_of(value) or BLANK for value in key], labels) for key in keys]
    texts = [[_figure(str(name), value) for value in values] for name, values in frame.items()]
    lines = [
        Line(
            [
                MarkedText(e.label),
                *(MarkedText("" if e.is_heading else each[e.items[0]]) for each in texts),
            ],
            e.indent,
            e.is_heading,
        )
        for e in outline(paths, [""] * len(paths))
    ]
    name = _exposure(crosstab, labels)
    stub = TableColumn(MarkedText(f"{name} in the case" if crosstab.is_matched else name), STUB)
    columns = [_column(crosstab, at, str(name), labels) for at, name in enumerate(frame.columns)]
    return TableLayout(_caption(crosstab), [stub, *columns], lines, _notes(crosstab))


def _caption(crosstab: Crosstab) -> str:
    return "Table of matched pairs" if crosstab.is_matched else "Table"


def _notes(crosstab: Crosstab) -> list[MarkedText]:
    notes = []
    if crosstab.is_matched:
        notes.append("Each count is of pairs: a case, with a control from the same set.")
    if any(str(name).startswith("weighted_") for name in crosstab.frame.columns):
        notes.append("Counts are unweighted.")
    return list(map(MarkedText, notes))


def _exposure(crosstab: Crosstab, labels: Labels) -> str:
    return labels.name(crosstab.exposures[0]) if len(crosstab.exposures) == 1 else "Exposure"


def _path(crosstab: Crosstab, key: list[str], labels: Labels) -> list[Step]:
    """A row's place in the stub: its groups, any outcome among several, and its level."""
    level, is_several = key.pop(), len(crosstab.exposures) > 1
    exposure = key.pop() if is_several else crosstab.exposures[0]
    outcome = [Step("", "", labels.name(key.pop()))] if len(crosstab.outcomes) > 1 else []
    names = map(label_of, crosstab.frame.index.names)
    groups = [
        Step("", labels.name(n), labels.value(n, v)) for n, v in zip(names, key, strict=False)
    ]
    return [
        *groups,
        *outcome,
        Step("", labels.name(exposure) if is_several else "", labels.value(exposure, level)),
    ]


def _column(crosstab: Crosstab, at: int, name: str, labels: Labels) -> TableColumn:
    if crosstab.is_matched and name.startswith(_CONTROL):
        column = crosstab.exposures[0] if len(crosstab.exposures) == 1 else ""
        level = labels.value(column, name.removeprefix(_CONTROL))
        return TableColumn(
            MarkedText(level), COUNTS, MarkedText(f"{_exposure(crosstab, labels)} in the control")
        )
    is_value = not crosstab.is_matched and at < (1 if crosstab.is_timed else 2)
    if is_value and name not in ("cases", "noncases"):
        outcome = crosstab.outcomes[0]
        return TableColumn(
            MarkedText(labels.value(outcome, name)), COUNTS, MarkedText(labels.name(outcome))
        )
    return TableColumn(MarkedText(_HEADINGS.get(name, name.replace("_", " ").capitalize())), COUNTS)


def _figure(column: str, value: Any) -> str:
    as_text = _FORMATS.get(column.removeprefix("weighted_"), number_formats.amount)
    return "" if pd.isna(value) else as_text(value)
