"""A crosstab, laid out as a table or as a frame of text."""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._reading.values.words import label_of
from ..._results import crosstabs
from ..._results.crosstabs import NOTE_COLUMNS, RATES, TIME, TOTAL, WEIGHTED_SHARE, Crosstab
from ..._results.index_keys import key_name
from ..._results.schema import MARGIN
from ..._results.stored_row import BLANK
from ..wording import number_formats, phrases
from ..wording.labels import Labels
from ..wording.notes_from_prose import stored_notes
from ..wording.style import Style
from .outline import Step, outline
from .structure import COUNTS, MISSING, RISKS, STUB, Line, MarkedText, TableColumn, TableLayout

_HEADINGS: dict[Hashable, str] = {
    "noncases": "Non-cases",
    crosstabs.N_MISSING: "Missing",
}
# The columns of counts that came as cases=, or from a list of outcomes.
_UNNAMED_LEVELS = ("cases", "noncases")


def lay_out_crosstab(
    crosstab: Crosstab, labels: Labels, style: Style, most_rows: int | None
) -> TableLayout:
    """The table as a part of a summary, whose title and other parts say the rest."""
    shown, labels = _shown(crosstab), _in_words(crosstab, labels)
    paths = [_path(crosstab, key, labels) for key in _keys(crosstab)[:most_rows]]
    texts = [_figures(crosstab, name, style, most_rows) for name in shown]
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
    stub = TableColumn(MarkedText(_stub_heading(crosstab, labels)), STUB)
    columns = [_column(crosstab, name, labels, style) for name in shown]
    caption = "Table of matched pairs" if crosstab.is_matched else "Table"
    return TableLayout(caption, [stub, *columns], lines, list(map(MarkedText, _key(crosstab))))


def lay_out_alone(
    crosstab: Crosstab, labels: Labels, style: Style, most_rows: int | None
) -> TableLayout:
    """The table with a caption of its own, the unit of its rates, and its notes."""
    table = lay_out_crosstab(crosstab, labels, style, most_rows)
    caption = table.caption
    if crosstab.outcome and not crosstab.has_exposures:
        caption += f" of {labels.name(crosstab.outcome)} by {labels.name(crosstab.exposure)}"
    if subset := crosstab.frame.attrs.get(crosstabs.SUBSET_ATTR):
        caption += f", {phrases.in_subset(labels, subset)}"
    labels = _in_words(crosstab, labels)
    texts = [*_unit_of_rates(crosstab, style), *_stored_notes(crosstab, labels, most_rows)]
    notes = [*table.notes, *map(MarkedText, texts)]
    return replace(table, caption=caption, notes=notes, scope=caption if subset else "")


def crosstab_as_text(crosstab: Crosstab, labels: Labels, style: Style) -> pd.DataFrame:
    """A row of text for each of the crosstab's, with its keys as the first columns."""
    paths = [_path(crosstab, key, labels) for key in _keys(crosstab)]
    headings = [labels.name(key_name(label_of(name))) for name in crosstab.frame.index.names]
    columns = [[step.value for step in steps] for steps in zip(*paths, strict=True)]
    headings[-1] = _stub_heading(crosstab, labels)
    if crosstab.has_outcomes:
        headings[-3 if crosstab.has_exposures else -2] = "Outcome"
    if crosstab.has_exposures:
        headings[-2:] = ["Exposure", "Level in the case" if crosstab.is_matched else "Level"]
        columns.insert(-1, [path[-1].name for path in paths])
    if not paths:
        columns = [[] for _ in headings]
    for name in _shown(crosstab):
        heading, _, spanner = _column(crosstab, name, labels, style)
        headings.append(f"{spanner.text}: {heading.text}" if spanner.text else heading.text)
        columns.append(_figures(crosstab, name, style, None))
    if NOTE_COLUMNS[0] in crosstab.own:
        headings.append("Note")
        columns.append(list(map(label_of, crosstab.frame[NOTE_COLUMNS[0]])))

    # The table's own headings come last, and keep their names.
    by_heading: dict[str, list[str]] = {}
    for at in reversed(range(len(headings))):
        while headings[at] in by_heading:
            headings[at] += " (group)" if at < crosstab.frame.index.nlevels else " (level)"
        by_heading[headings[at]] = columns[at]
    return pd.DataFrame(dict(reversed(by_heading.items())), dtype=str)


def _in_words(crosstab: Crosstab, labels: Labels) -> Labels:
    """The labels, with Yes and No for the codes of the table's yes/no columns."""
    found: dict[str, set[str]] = defaultdict(set)
    names = [key_name(label_of(name)) for name in crosstab.frame.index.names]
    for *key, level in _keys(crosstab):
        if not crosstabs.TOTAL_ROW.fullmatch(level):
            found[key[-1] if crosstab.has_exposures else crosstab.exposure].add(level)
        for name, value in zip(names, key, strict=False):
            if name in labels.names and value != MARGIN:
                found[name].add(value)
    found[crosstab.outcome] |= set(map(label_of, crosstab.levels))
    if crosstab.is_timed and found[crosstab.outcome] == {"1"}:  # it has no column of non-cases
        found[crosstab.outcome].add("0")
    return replace(labels, words_all=True).with_yes_and_no(found)


def _shown(crosstab: Crosstab) -> list[Hashable]:
    return [n for n in crosstab.frame.columns if n in crosstab.levels or n not in NOTE_COLUMNS]


def _keys(crosstab: Crosstab) -> list[list[str]]:
    index = crosstab.frame.index
    keys = zip(*(index.get_level_values(at) for at in range(index.nlevels)), strict=True)
    return [[label_of(value) or BLANK for value in key] for key in keys]


def _key(crosstab: Crosstab) -> list[str]:
    """The footnotes that say what the figures are."""
    notes = []
    if crosstab.is_matched:
        what = "percentage" if crosstab.has_shares else "count"
        notes.append(f"Each {what} is of pairs: a case, with a control from the same set.")
    if crosstab.has_shares and (base := _base_of_shares(crosstab)):
        notes.append(f"Percentages are of {base}.")
    if crosstab.is_weighted:
        weighted = "Percentages are weighted. " if crosstab.has_shares else ""
        notes.append(f"{weighted}Counts are unweighted.")
    return notes


def _base_of_shares(crosstab: Crosstab) -> str:
    """What the shares are of, by where their totals are 1. Without a row of totals it is ""."""
    frame = crosstab.frame
    is_total = np.array([bool(crosstabs.TOTAL_ROW.fullmatch(key[-1])) for key in _keys(crosstab)])
    # That leaves out a level called "Total", and a block with no one in it.
    is_total &= frame[TOTAL].to_numpy(float) == 1
    if is_total.all() or not is_total.any():
        return ""
    if (frame[TOTAL].fillna(1) == 1).all():
        return "each row"
    if (frame[crosstab.levels][is_total].fillna(1) == 1).to_numpy().all():
        return "each column"
    # Tables with different bases may have been joined. Rounded shares only nearly add up.
    blocks = pd.Index([tuple(key[:-1]) for key in _keys(crosstab)], tupleize_cols=False)
    excess = (frame[TOTAL] * np.where(is_total, -1, 1)).groupby(blocks.factorize()[0]).sum()
    across = frame[crosstab.levels][is_total].sum(axis=1)
    if (excess.abs() > 0.5).any() or (across > 1.5).any():
        return ""
    return (
        "the whole table" if frame.index.nlevels == 1 and len(across) == 1 else "each block of rows"
    )


def _unit_of_rates(crosstab: Crosstab, style: Style) -> list[str]:
    """The call's per=, which unrounded rates show beside their own cases and time."""
    if not crosstab.is_timed:
        return []
    frame = crosstab.frame
    if stated := frame.attrs.get(crosstabs.PER_ATTR):
        return [f"Rates are {number_formats.per_person_time(stated, style)}."]
    if RATES[0] in frame and crosstab.levels:
        each = (frame[RATES[0]] * frame[TIME] / frame[crosstab.levels[0]]).to_numpy(float)
        each = each[np.isfinite(each)]
        if len(each) and np.allclose(each, per := float(f"{each[0]:.6g}"), rtol=1e-9, atol=0):
            return [f"Rates are {number_formats.per_person_time(per, style)}."]
    return ["The amount of person-time that the rates are per is not stored with the table."]


def _stored_notes(crosstab: Crosstab, labels: Labels, most_rows: int | None) -> list[str]:
    """Each note once. One that is not about every block of rows says which it is about."""
    if not set(NOTE_COLUMNS) & set(crosstab.own):
        return []
    stored = crosstab.frame.reindex(columns=list(NOTE_COLUMNS)).to_numpy()[:most_rows]
    every_block, blocks_of = set(), dict[str, list[str]]()
    for key, row in zip(_keys(crosstab), stored, strict=False):
        *groups, last = _path(crosstab, key, labels)
        parts = [f"{step.name} = {step.value}" if step.name else step.value for step in groups]
        block = ", ".join(filter(None, [*parts, last.name]))
        every_block.add(block)
        text, info, codes = map(label_of, row)
        for note in stored_notes(text, codes, info, labels):
            blocks_of.setdefault(note.for_reader, []).append(block)
    return [
        text if set(blocks) == every_block else f"{'; '.join(blocks)}: {text}"
        for text, blocks in blocks_of.items()
        if text
    ]


def _exposure(crosstab: Crosstab, labels: Labels) -> str:
    return "Exposure" if crosstab.has_exposures else labels.name(crosstab.exposure)


def _stub_heading(crosstab: Crosstab, labels: Labels) -> str:
    name = _exposure(crosstab, labels)
    return f"{name} in the case" if crosstab.is_matched else name


def _path(crosstab: Crosstab, key: list[str], labels: Labels) -> list[Step]:
    """A row's place in the stub: its groups, any outcome among several, and its level."""
    *key, level = key
    exposure = key.pop() if crosstab.has_exposures else crosstab.exposure
    outcome = [Step("", "", labels.name(key.pop()))] if crosstab.has_outcomes else []
    names = (key_name(label_of(name)) for name in crosstab.frame.index.names)
    groups = [
        Step("", labels.name(n), labels.value(n, v)) for n, v in zip(names, key, strict=False)
    ]
    name = labels.name(exposure) if crosstab.has_exposures else ""
    return [*groups, *outcome, Step("", name, labels.value(exposure, level))]


def _column(crosstab: Crosstab, name: Hashable, labels: Labels, style: Style) -> TableColumn:
    text, is_level = label_of(name), name in crosstab.levels
    if is_level and crosstab.is_matched:
        column = "" if crosstab.has_exposures else crosstab.exposure
        heading = labels.value(column, text.removeprefix(crosstabs.CONTROL))
        spanner = f"{_exposure(crosstab, labels)} in the control"
    elif is_level and not all(each in _UNNAMED_LEVELS for each in crosstab.levels):
        heading = labels.value(crosstab.outcome, label_of(crosstabs.level_of_column(name)))
        spanner = labels.name(crosstab.outcome)
    elif text.startswith(WEIGHTED_SHARE):
        heading = labels.value(crosstab.outcome, text.removeprefix(WEIGHTED_SHARE))
        spanner = "Weighted share of the row"
    elif name == TIME:
        heading, spanner = phrases.capital(style.person_time), ""
    else:
        heading, spanner = _HEADINGS.get(name, text.replace("_", " ").capitalize()), ""
    return TableColumn(MarkedText(heading), _role(crosstab, name), MarkedText(spanner))


def _role(crosstab: Crosstab, name: Hashable) -> int:
    if name in crosstab.levels or name in (TOTAL, TIME, crosstabs.UNWEIGHTED_TOTAL):
        return COUNTS
    return MISSING if name == crosstabs.N_MISSING else RISKS


def _figures(crosstab: Crosstab, name: Any, style: Style, most_rows: int | None) -> list[str]:
    is_cell = name in crosstab.levels or name == TOTAL
    is_count = name in (crosstabs.N_MISSING, crosstabs.UNWEIGHTED_TOTAL)
    are_counts = not crosstab.has_shares if is_cell else is_count

    def as_text(value: float) -> str:
        if are_counts:
            return number_formats.amount(value)
        if name == TIME:
            return number_formats.person_time(value)
        if style.decimals is not None:
            scale, sign = (1, "") if name in RATES else (100, "%")
            text = number_formats.fixed_amount(scale * value, style.decimals, is_percent=bool(sign))
            return text + sign
        if name in RATES:
            return number_formats.rate(value)
        return number_formats.percent(value, style.least_decimals)

    return ["" if pd.isna(v) else as_text(v) for v in crosstab.frame[name].iloc[:most_rows]]
