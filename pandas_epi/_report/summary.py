"""A whole analysis: its crosstab, measures, strata and tests, and a reading of them."""

from dataclasses import replace

import pandas as pd

from .document import Document, not_shown, with_rest_counted
from .reader import read_rows
from .table.builder import lay_out
from .table.crosstab import Crosstab, lay_out_crosstab
from .table.structure import COUNTS, RISKS, Cell, Table
from .wording import phrases
from .wording.interpret import reading
from .wording.labels import Labels

_MOST_READINGS = 12


class Summary(Document):
    """What `summary` returns. It shows as tables, and `save` writes them to a file.

    Attributes
    ----------
    table
        The crosstab.
    measures
        A result frame, with the measures that the design supports.
    strata
        The frame of `stratified`, or None if the measures were not pooled from plain strata.
    tests
        The frame of `association_tests`.
    """

    def __init__(
        self,
        title: str,
        crosstab: Crosstab,
        measures: pd.DataFrame,
        tests: pd.DataFrame,
        strata: pd.DataFrame | None,
        remarks: list[str],
        labels: Labels,
    ) -> None:
        self.table, self.measures, self.strata, self.tests = crosstab.frame, measures, strata, tests
        self._title, self._crosstab = Cell(title).text, crosstab
        self._remarks, self._labels = remarks, labels

    def _tables(self, most_rows: int | None) -> list[Table]:
        counts = lay_out_crosstab(
            self._crosstab._replace(frame=self.table), self._labels, most_rows
        )
        results = {"Measures": self.measures, "Strata": self.strata, "Tests": self.tests}
        return [
            with_rest_counted(counts, len(self.table), most_rows),
            *(
                self._part(name, each, most_rows)
                for name, each in results.items()
                if each is not None
            ),
            self._reading(most_rows and _MOST_READINGS),
        ]

    def _part(self, name: str, result: pd.DataFrame, most_rows: int | None) -> Table:
        """The crosstab has the counts, and those left out."""
        rows = read_rows(result.iloc[:most_rows], self._labels)
        table = lay_out(rows, () if name == "Strata" else (COUNTS, RISKS), with_missing=False)
        versus = phrases.shared(map(phrases.versus, rows))
        caption = f"{name} ({versus})" if versus else name
        return with_rest_counted(replace(table, caption=caption), len(result), most_rows)

    def _reading(self, most_rows: int | None) -> Table:
        # The first measure is the design's own, and the others follow from it.
        first = self.measures[self.measures["measure"].isin(self.measures["measure"].head(1))]
        rows = read_rows(first.iloc[:most_rows], self._labels)
        readings = [Cell(reading(row, warn=False)) for row in rows]
        remarks = map(Cell, self._remarks)
        return Table("Reading", notes=[*readings, *not_shown(len(first), most_rows), *remarks])
