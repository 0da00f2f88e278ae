"""A whole analysis, shown as HTML in a notebook and as aligned text elsewhere."""

import html
import textwrap
import unicodedata
from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from .._reading.words import label_of
from . import figures
from .interpret import reading
from .rows import BLANK
from .stored import read_rows
from .table import shared, text_columns

_MOST_ROWS_SHOWN = 120
_MOST_READINGS = 12
_WIDTH = 96
_TEXT_COLUMNS = ("Kind", "Exposure", "Level", "Reference", "Measure", "Method", "Test")
# No colour is set, and rules are translucent, so that light and dark themes both work.
_STYLE = """<style>
.epi-summary {line-height: 1.45}
.epi-summary h4 {margin: 1.1em 0 .3em}
.epi-summary p {margin: .3em 0; max-width: 62em}
.epi-summary .epi-scroll {overflow-x: auto}
.epi-summary table {border-collapse: collapse; margin: 0; table-layout: auto; color: inherit;
  font-size: inherit; font-variant-numeric: tabular-nums}
.epi-summary th, .epi-summary td {padding: .25em .8em; text-align: right; white-space: nowrap;
  border-bottom: 1px solid rgba(128, 128, 128, .3)}
.epi-summary th {border-bottom-color: rgba(128, 128, 128, .9)}
.epi-summary .epi-left {text-align: left !important}
.epi-summary .epi-note {font-size: .9em; opacity: .8}
</style>"""


class Section(NamedTuple):
    heading: str
    columns: Mapping[str, list[str]]
    left: list[bool]  # per column: whether it holds labels, not numbers
    lines: list[str]


class Summary:
    """What `summary` returns.

    Attributes
    ----------
    table
        The crosstab.
    measures
        A result frame, with the measures that the design supports.
    tests
        The frame of `association_tests`.
    """

    def __init__(
        self,
        title: str,
        table: pd.DataFrame,
        measures: pd.DataFrame,
        tests: pd.DataFrame,
        strata: pd.DataFrame | None,
        remarks: list[str],
    ) -> None:
        self.table, self.measures, self.tests = table, measures, tests
        self._title, self._strata, self._remarks = title, strata, remarks

    def _sections(self) -> list[Section]:
        results = {"Measures": self.measures, "Strata": self._strata, "Tests": self.tests}
        sections = [_crosstab_section(self.table)]
        sections += [_result_section(name, f) for name, f in results.items() if f is not None]
        # The first measure is the design's own, and the others follow from it.
        first = self.measures[self.measures["measure"].isin(self.measures["measure"].head(1))]
        readings = [reading(row, warn=False) for row in read_rows(first.head(_MOST_READINGS))]
        lines = [*readings, *_more(len(first), _MOST_READINGS), *self._remarks]
        return [*sections, Section("Reading", {}, [], lines)]

    def __repr__(self) -> str:
        return "\n\n".join([self._title, *map(_as_text, self._sections())])

    def _repr_html_(self) -> str:
        body = "".join(map(_as_html, self._sections()))
        # The two other classes keep MathJax away from a "$" in a label.
        return (
            f'<div class="epi-summary tex2jax_ignore mathjax_ignore">{_STYLE}'
            f"<p><strong>{html.escape(self._title)}</strong></p>{body}</div>"
        )


def _more(n_rows: int, shown: int = _MOST_ROWS_SHOWN) -> list[str]:
    return [f"{n_rows - shown:,} more rows are not shown."] if n_rows > shown else []


def _crosstab_section(table: pd.DataFrame) -> Section:
    def cell(column: Any, value: Any) -> str:
        if isinstance(value, str) or pd.isna(value):
            return label_of(value)
        if column == "rate":
            return figures.number(value, 1, 3)
        return figures.percent(value) if column in ("risk", "prevalence") else figures.amount(value)

    shown = table.head(_MOST_ROWS_SHOWN).drop(columns="note", errors="ignore")
    columns = {
        # Padding keeps two index levels of one name apart.
        label_of(name) + " " * at: [label_of(v) or BLANK for v in shown.index.get_level_values(at)]
        for at, name in enumerate(shown.index.names)
    }
    left = [True] * len(columns) + [False] * shown.shape[1]
    n_outcomes = 1 if "rate" in shown.columns and "time" in shown.columns else 2
    for at, (name, values) in enumerate(shown.items()):
        is_value = at < n_outcomes and name not in ("cases", "noncases")
        heading = f"{table.columns.name} = {name}" if is_value else str(name).replace("n_", "")
        columns[heading + " " * (heading in columns)] = [cell(name, value) for value in values]
    return Section("Table", columns, left, _more(len(table)))


def _result_section(heading: str, result: pd.DataFrame) -> Section:
    rows = read_rows(result.head(_MOST_ROWS_SHOWN))
    columns = text_columns(rows)
    notes = columns.pop("Note", [])
    # The title and the crosstab have these already.
    for name in ("Exposure", "Level", "Reference", "Outcome"):
        if shared(columns.get(name, [])):
            del columns[name]
    for name in (
        "Missing",
        "Adjusted for",
        *(() if heading == "Strata" else ("Exposed", "Unexposed")),
    ):
        columns.pop(name, None)
    if heading == "Measures" and rows:
        columns.pop("Unit", None)
        columns["Method"] = [row.text("method") for row in rows]
    lines = _footnotes(columns, notes)
    n_keys = len({name for row in rows for name in row.keys})
    left = [at < n_keys or name in (*_TEXT_COLUMNS, "Note") for at, name in enumerate(columns)]
    return Section(heading, columns, left, [*lines, *_more(len(result))])


def _footnotes(columns: dict[str, list[str]], notes: list[str]) -> list[str]:
    """Long notes would stretch the table, so each becomes a number and a line below."""
    numbers = {note: at for at, note in enumerate(dict.fromkeys(filter(None, notes)), 1)}
    if numbers:
        columns["Note"] = [f"[{numbers[note]}]" if note else "" for note in notes]
    return [f"[{at}] {note}" for note, at in numbers.items()]


def _screen_width(text: str) -> int:
    return sum(1 + (unicodedata.east_asian_width(character) in "WF") for character in text)


def _as_text(section: Section) -> str:
    padded = []
    for (name, texts), left in zip(section.columns.items(), section.left, strict=True):
        cells = [" ".join(text.split()) for text in (name, *texts)]
        width = max(map(_screen_width, cells))
        gaps = [" " * (width - _screen_width(cell)) for cell in cells]
        padded.append([c + gap if left else gap + c for c, gap in zip(cells, gaps, strict=True)])
    grid = ["  " + "  ".join(cells).rstrip() for cells in zip(*padded, strict=True)]
    lines = [
        textwrap.fill(x, _WIDTH, initial_indent="  ", subsequent_indent="  ") for x in section.lines
    ]
    return "\n".join([section.heading, *grid, *lines])


def _as_html(section: Section) -> str:
    def row(tag: str, texts: Any) -> str:
        sides = (' class="epi-left"' if left else "" for left in section.left)
        cells = zip(sides, map(html.escape, texts), strict=True)
        return "<tr>" + "".join(f"<{tag}{side}>{text}</{tag}>" for side, text in cells) + "</tr>"

    table = paragraph_class = ""
    if section.columns:
        body = "".join(row("td", texts) for texts in zip(*section.columns.values(), strict=True))
        table = (
            f'<div class="epi-scroll"><table><thead>{row("th", section.columns)}</thead>'
            f"<tbody>{body}</tbody></table></div>"
        )
        paragraph_class = ' class="epi-note"'
    lines = "".join(f"<p{paragraph_class}>{html.escape(line)}</p>" for line in section.lines)
    return f"<h4>{section.heading}</h4>{table}{lines}"
