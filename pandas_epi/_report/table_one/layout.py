"""A `table_one`, laid out as a journal's table or as a frame of text."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import cached_property

import pandas as pd

from ..._results.schema import MARGIN, NOTE, NOTE_CODES
from ..._results.stored_row import StoredRow
from ..table.structure import (
    ESTIMATE,
    MISSING,
    OTHER,
    P_VALUE,
    STUB,
    Line,
    MarkedText,
    TableColumn,
    TableLayout,
)
from ..wording import number_formats, phrases
from ..wording.labels import Labels
from ..wording.style import Style
from . import figures
from .blocks import (
    EVERYONE,
    MEAN,
    MEDIAN,
    Block,
    Cells,
    ExposureGroup,
    Statistic,
    Variable,
    columns_of,
    gather,
    read_statistic,
    size_of,
)
from .footnotes import ON_NAME, LetteredNotes, method_notes

_PEOPLE, _EFFECTIVE, _MISSING = "People", "Effective sample size", "Missing"


class TableOne:
    def __init__(self, rows: list[StoredRow], labels: Labels, style: Style) -> None:
        self.blocks, self.style = gather(rows), style
        self.labels = labels if style.has_fixed_headings else _with_codes_in_words(labels, rows)
        self._groups, self._compared = columns_of(self.blocks), figures.comparisons(self.blocks)

    def lay_out(self, asked: Statistic, hide: Collection[str]) -> TableLayout:
        statistics, with_counts = read_statistic(asked, self.blocks), "counts" not in hide
        columns = [TableColumn(MarkedText("Characteristic"), STUB)]
        for group in self._groups:
            spanner = MarkedText(self.labels.name(group.exposure))
            columns.append(TableColumn(MarkedText(self._level(group)), ESTIMATE, spanner))
        for name, heading in self._compared.items():
            columns.append(
                TableColumn(MarkedText(heading), P_VALUE if name == "p_value" else OTHER)
            )

        writers = {
            name: figures.of_quantity(name, self.blocks, statistic, self.style)
            for name, statistic in statistics.items()
        }
        notes, lines = LetteredNotes(self.labels), list[Line]()
        for block, heading in zip(self.blocks, self._headings(), strict=True):
            own = list(self._sizes(block, notes))
            for variable in block.variables.values():
                if variable.is_quantity:
                    what = figures.name_of_statistic(statistics[variable.name], self.style)
                    write = writers[variable.name]
                else:
                    what = "n (%)" if with_counts else "%"
                    write = figures.of_category(self.style, with_counts)
                own += self._of_variable(block, variable, what, write, notes)
            if heading:
                lines.append(self._line(MarkedText(heading), {}, str)._replace(is_heading=True))
            lines += [line._replace(indent=line.indent + bool(heading)) for line in own]
        general = method_notes(self.blocks, statistics, self._compared)
        caption = self._caption()
        scope = caption if self._shared else ""
        return TableLayout(caption, columns, lines, [*general, *notes.notes.values()], scope)

    def _line(
        self, label: MarkedText, cells: Cells, write: figures.Writer, indent: int = 0
    ) -> Line:
        texts = [*figures.across(cells, self._groups, write), *[""] * len(self._compared)]
        return Line([label, *map(MarkedText, texts)], indent)

    def _sizes(self, block: Block, notes: LetteredNotes) -> Iterator[Line]:
        yield self._line(MarkedText(f"{_PEOPLE}, n", notes.on_people(block)), block.cells, _size)
        if block.row.has("effective_size"):
            yield self._line(MarkedText(_EFFECTIVE), block.cells, figures.effective_size)

    def _of_variable(
        self,
        block: Block,
        variable: Variable,
        what: str,
        write: figures.Writer,
        notes: LetteredNotes,
    ) -> Iterator[Line]:
        name = variable.name
        label = MarkedText(f"{self.labels.name(name)}, {what}", notes.on(ON_NAME, block, variable))
        entries = self._line(label, variable.categories.get("", {}), write).entries
        compared = [
            MarkedText(figures.comparison(variable.row, column), notes.on(column, block, variable))
            for column in self._compared
        ]
        yield Line([*entries[: len(self._groups) + 1], *compared], 0, not variable.is_quantity)
        for category, cells in variable.categories.items():
            if category:
                yield self._line(MarkedText(self.labels.value(name, category)), cells, write, 1)
        if figures.has_missing(variable):
            label = MarkedText(f"{_MISSING}, n", about=MISSING)
            yield self._line(label, variable.cells, figures.missing, 1)

    def _level(self, group: ExposureGroup) -> str:
        return MARGIN if group == EVERYONE else self.labels.value(*group)

    def _whom(self, block: Block) -> list[str]:
        """The phrases that say whom a block is about: its groups, and its subset."""
        row, labels = block.row, self.labels
        keys = [
            f"{labels.name(name)}: {labels.value(name, key)}" if name else key
            for name, key in row.groups.items()
        ]
        return [*keys, phrases.in_subset(labels, row.subset)]

    @cached_property
    def _shared(self) -> list[str]:
        each = list(map(self._whom, self.blocks))
        return [text for text in next(iter(each), ()) if text and all(text in own for own in each)]

    def _headings(self) -> list[str]:
        """What sets each block apart. What they all share is left to the caption."""
        if len(self.blocks) < 2:
            return [""] * len(self.blocks)
        weights = {block.row.weights for block in self.blocks}
        exposures = {block.row.text("exposure") for block in self.blocks}
        headings = []
        for block in self.blocks:
            parts = [text for text in self._whom(block) if text and text not in self._shared]
            if len(exposures) > 1 and block.row.has("exposure"):
                parts.append(f"By {self.labels.name(block.row.text('exposure'))}")
            if len(weights) > 1 and not block.row.weights:
                parts.append("Unweighted")
            elif len(weights) > 1:
                by = f" by {self.labels.name(block.row.weights)}" if len(weights - {""}) > 1 else ""
                parts.append(f"Weighted{by}")
            headings.append(", ".join(parts) or "Overall")
        return headings

    def _caption(self) -> str:
        names = dict.fromkeys(self.labels.name(each.exposure) for each in self._groups)
        exposures = phrases.series(list(filter(None, names)))
        caption = "Characteristics of the participants" + (f", by {exposures}" if exposures else "")
        return f"{caption} ({'; '.join(self._shared)})" if self._shared else caption

    def as_text(self) -> pd.DataFrame:
        """A row for each line of figures, with both averages of a quantity."""
        keys = list(dict.fromkeys(name for block in self.blocks for name in block.row.keys))
        rows = []
        for block in self.blocks:
            whom = [self.labels.value(key, block.row.keys.get(key, "")) for key in keys]
            how = [self.labels.name(each) for each in (block.row.subset, block.row.weights)]
            rows += [[*whom, *each, *how] for each in self._rows_of_text(block)]
        headings = [
            *(self.labels.name(key) or "Group" for key in keys),
            *("Variable", "Level", "Statistic"),
            *(
                f"{self.labels.name(each.exposure)}: {self._level(each)}"
                if each.exposure
                else MARGIN
                for each in self._groups
            ),
            *(*self._compared.values(), "Note", "Subset", "Weights"),
        ]
        for at in range(len(keys)):
            while headings.count(headings[at]) > 1:
                headings[at] += " (group)"
        frame = pd.DataFrame(rows, columns=headings, dtype=str)
        return frame.loc[:, (frame != "").any().to_numpy()]

    def _rows_of_text(self, block: Block) -> Iterator[list[str]]:
        def across(cells: Cells, write: figures.Writer) -> list[str]:
            return figures.across(cells, self._groups, write)

        blank = [""] * (len(self._compared) + 1)
        yield [_PEOPLE, "", "n", *across(block.cells, _size), *blank]
        if block.row.has("effective_size"):
            yield [_EFFECTIVE, "", "", *across(block.cells, figures.effective_size), *blank]
        for name, variable in block.variables.items():
            lines = [
                [
                    self.labels.value(name, category),
                    "n (%)",
                    *across(cells, figures.of_category(self.style)),
                ]
                for category, cells in variable.categories.items()
                if category
            ]
            for statistic in (MEDIAN, MEAN) if variable.is_quantity else ():
                write = figures.of_quantity(name, self.blocks, statistic, self.style)
                what = figures.name_of_statistic(statistic, self.style)
                lines.append(["", what, *across(variable.cells, write)])
            if figures.has_missing(variable):
                lines.append(["", "missing, n", *across(variable.cells, figures.missing)])
            compared = [figures.comparison(variable.row, column) for column in self._compared]
            for at, line in enumerate(lines):
                closing = blank if at else [*compared, variable.row.text(NOTE)]
                yield [self.labels.name(name), *line, *closing]


def _with_codes_in_words(labels: Labels, rows: list[StoredRow]) -> Labels:
    found = defaultdict[str, set[str]](set)
    for row in rows:
        found[row.text("variable")].add(row.text("variable_level"))
        found[row.text("exposure")] |= {row.text("level")} - {MARGIN}
        if "other-levels" in row.text(NOTE_CODES).split():
            found[row.text("exposure")].add("others")
        for name, key in row.groups.items():
            # As in other tables, a key of 0 and 1 may be a number unless it has a label.
            if name in labels.names:
                found[name].add(key)
    return replace(labels, words_all=True).with_yes_and_no(found)


def _size(row: StoredRow) -> str:
    return number_formats.amount(size_of(row))
