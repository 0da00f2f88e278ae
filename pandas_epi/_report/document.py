"""Tables that show themselves in a terminal and a notebook, and that can be saved."""

import importlib
import os
from dataclasses import replace
from pathlib import Path

import pandas as pd

from .._counting.arrays import check_frame
from .._errors import EpiError
from .._results.crosstabs import read_crosstab
from .._results.reader import read_table_one
from .formats import html, text
from .formats.frame import as_frame
from .formats.minus_signs import with_minus_signs
from .formats.safe_writing import replace_file
from .rows import Row, read_rows
from .table.builder import lay_out
from .table.columns import tested_as_a_whole
from .table.crosstab import lay_out_alone
from .table.edits import Edits
from .table.structure import MarkedText, TableLayout
from .table_one.blocks import Statistic
from .table_one.layout import TableOne
from .wording.labels import Labels
from .wording.style import Style

# Each module is imported when it is needed, as two of them need an extra.
_FORMATS = {
    ".docx": "word",
    ".xlsx": "excel",
    ".html": "html",
    ".md": "markdown",
    ".tex": "latex",
    ".csv": "csv",
}
_MOST_ROWS_SHOWN = 120


class Document:
    _title = ""

    def _tables(self, most_rows: int | None) -> list[TableLayout]:
        raise NotImplementedError

    def __repr__(self) -> str:
        return text.render(self._title, self._tables(_MOST_ROWS_SHOWN))

    def _repr_html_(self) -> str:
        return html.fragment(self._title, [*map(with_minus_signs, self._tables(_MOST_ROWS_SHOWN))])

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write every row to a file, replacing any that is there.

        If the writing fails, the old file stays whole.

        Parameters
        ----------
        path
            Its ending sets the format: .docx, .xlsx, .html, .md, .tex or .csv. Word and Excel
            need the `office` extra.
        """
        file = _checked(path)
        name, tables = _FORMATS[file.suffix.lower()], self._tables(None)
        module = importlib.import_module(f".formats.{name}", __package__)
        if name != "csv":
            tables = list(map(with_minus_signs, tables))
        content = module.render(self._title, tables)
        replace_file(file, content if isinstance(content, bytes) else f"{content}\n".encode())


class ReportTable(Document):
    """What `report_table` returns. It shows as a table, and `save` writes it to a file."""

    def __init__(
        self, result: pd.DataFrame, labels: Labels, style: Style, edits: Edits, statistic: Statistic
    ) -> None:
        check_frame(result)
        self._labels, self._style, self._edits = labels, style, edits
        self._table_one = None
        if (rows := read_table_one(result)) is not None:
            self._table_one = TableOne(rows, labels, style).lay_out(statistic, edits.hide)
        elif statistic is not None:
            raise EpiError("statistic= is for the result of table_one. Drop it.")
        self._crosstab = None if self._table_one else read_crosstab(result.copy())
        self._rows = [] if self._crosstab or self._table_one else read_rows(result, labels, style)
        if edits.hide:
            self._tables(_MOST_ROWS_SHOWN)  # so that hiding too much is refused by the call

    def to_frame(self) -> pd.DataFrame:
        """The table's cells as text, for any further editing.

        Returns
        -------
        DataFrame
            A row for each line, with the labels in the first column, indented by spaces. A column
            under a spanner is named "spanner: heading". It has no caption and no footnotes.
        """
        return as_frame(self._tables(None)[0])

    def _tables(self, most_rows: int | None) -> list[TableLayout]:
        table, n_rows = self._laid_out(most_rows)
        return [with_rest_counted(self._edits.apply(table), n_rows, most_rows)]

    def _laid_out(self, most_rows: int | None) -> tuple[TableLayout, int]:
        """The table before the author's edits, and the number of rows in all."""
        if table := self._table_one:
            return replace(table, lines=table.lines[:most_rows]), len(table.lines)
        if self._crosstab:
            table = lay_out_alone(self._crosstab, self._labels, self._style, most_rows)
            return table, len(self._crosstab.frame)
        rows = self._rows[:most_rows]
        hide = self._edits.hide
        table = lay_out(rows, with_missing="missing" not in hide, hides_counts="counts" in hide)
        return _with_key(table, rows, "p" not in self._edits.hide), len(self._rows)


def with_rest_counted(table: TableLayout, n_rows: int, most_rows: int | None) -> TableLayout:
    return replace(table, notes=[*table.notes, *not_shown(n_rows, most_rows)])


def not_shown(n_rows: int, most_rows: int | None) -> list[MarkedText]:
    if most_rows is None or n_rows <= most_rows:
        return []
    return [MarkedText(f"{n_rows - most_rows:,} more rows are not shown.")]


def _with_key(table: TableLayout, rows: list[Row], shows_p: bool) -> TableLayout:
    whole = tested_as_a_whole(rows) if shows_p else set()
    has_joint_p = any(row.has("p_overall") and row.text("exposure") in whole for row in rows)
    is_used = {
        "CI, confidence interval.": any(each.text.endswith("CI)") for each in table.headings),
        "For a variable of over two levels, p tests them all at once.": has_joint_p,
    }
    key = " ".join(text for text in is_used if is_used[text])
    return replace(table, notes=[*table.notes, MarkedText(key)]) if key else table


def _checked(path: object) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise EpiError(
            f"path= takes a file's name, such as 'table.docx', not a {type(path).__name__}."
        )
    file = Path(path).expanduser()
    if file.suffix.lower() not in _FORMATS:
        raise EpiError(
            f"path={str(path)!r} does not say which format to write. "
            f"End it in one of {', '.join(_FORMATS)}."
        )
    return file
