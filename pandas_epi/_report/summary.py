"""A whole analysis: its crosstab, measures, strata and tests, and a reading of them."""

from collections.abc import Hashable, Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from .._analysis.calls.summary import Analysis
from .._analysis.data.tabulation import Tabulation
from .._analysis.measures import OWN_RATIO
from .._errors import EpiError, listing
from .._reading.arguments.settings import CASE_CONTROL, Settings
from .._results.crosstabs import read_crosstab
from .document import Document, not_shown, with_rest_counted
from .rows import read_rows
from .table.builder import lay_out
from .table.crosstab import lay_out_crosstab
from .table.structure import COUNTS, RISKS, MarkedText, TableLayout
from .wording import number_formats, phrases
from .wording.interpret import reading
from .wording.labels import Labels
from .wording.style import Style

_MOST_READINGS = 12
# An odds ratio this much further from 1 than the risk ratio misleads one who takes it for that.
_WIDE_GAP = 1.1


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

    def __init__(self, analysis: Analysis, labels: Labels, style: Style) -> None:
        tables, settings, self.table, self.measures, self.tests, self.strata = analysis
        self._title = MarkedText(_title(tables, settings, labels, style)).text
        self._remarks = _remarks(tables, self.measures, settings, labels)
        self._labels, self._style = labels, style

    def _tables(self, most_rows: int | None) -> list[TableLayout]:
        crosstab = read_crosstab(self.table)
        if crosstab is None:
            raise EpiError("The summary's table is no longer a crosstab. Call summary again.")
        counts = lay_out_crosstab(crosstab, self._labels, self._style, most_rows)
        results = {"Measures": self.measures, "Strata": self.strata, "Tests": self.tests}
        return [
            with_rest_counted(counts, len(self.table), most_rows),
            *(
                self._part(name, each, most_rows)
                for name, each in results.items()
                if each is not None
            ),
            self._reading(_MOST_READINGS if most_rows else None),
        ]

    def _part(self, name: str, result: pd.DataFrame, most_rows: int | None) -> TableLayout:
        """Lay out one of the frames, without the counts that the crosstab already shows."""
        rows = read_rows(result.iloc[:most_rows], self._labels, self._style)
        table = lay_out(rows, () if name == "Strata" else (COUNTS, RISKS), with_missing=False)
        versus = phrases.shared(map(phrases.versus, rows))
        caption = f"{name} ({versus})" if versus else name
        return with_rest_counted(replace(table, caption=caption), len(result), most_rows)

    def _reading(self, most_rows: int | None) -> TableLayout:
        # The first measure is the design's own, and the others follow from it.
        first = self.measures[self.measures["measure"].isin(self.measures["measure"].head(1))]
        rows = read_rows(first.iloc[:most_rows], self._labels, self._style, as_coded=True)
        readings = [MarkedText(reading(row, warn=False)) for row in rows]
        remarks = map(MarkedText, self._remarks)
        return TableLayout(
            "Reading", notes=[*readings, *not_shown(len(first), most_rows), *remarks]
        )


def _title(tables: list[Tabulation], settings: Settings, labels: Labels, style: Style) -> str:
    def named(columns: Iterable[Hashable]) -> str:
        return listing(labels.name(str(column)) for column in columns)

    query = tables[0].query
    exposures = named(counts.exposure.name for counts in tables[0].counts)
    outcomes = named(table.outcome.name for table in tables)
    parts = [f"{exposures} and {outcomes}: {settings.design} design"]
    if query.subset is not None:
        parts.append(phrases.in_subset(labels, str(query.subset)))
    if query.matched:
        parts.append(f"matched on {named(query.sets)}")
    if adjusted := [
        name for name in query.adjusted_for if not (query.matched and name in query.sets)
    ]:
        parts.append(f"adjusted for {named(adjusted)}")
    if query.survey:
        parts.append("weighted" if query.weighted else "clustered")
    if query.timed:
        parts.append(f"rates {number_formats.per_person_time(settings.per, style)}")
    return ", ".join(parts)


def _remarks(
    tables: list[Tabulation], measures: pd.DataFrame, settings: Settings, labels: Labels
) -> list[str]:
    remarks = []
    if not tables[0].query.timed and settings.analysed_as != CASE_CONTROL:
        own = OWN_RATIO[settings.analysed_as]
        odds, risks = (
            np.abs(np.log(measures["estimate"][measures["measure"] == name].to_numpy()))
            for name in ("odds_ratio", own)
        )
        if (apart := odds > risks + np.log(_WIDE_GAP)).any():
            remarks.append(
                f"The odds ratio overstates the {own.replace('_', ' ')}"
                f"{'' if apart.all() else ' in some rows'}: it lies over {_WIDE_GAP - 1:.0%} "
                "further from 1, as the outcome is common in an arm."
            )
    left_out = []
    for table in tables:
        for counts in table.counts:
            text = f"{counts.n_missing.sum():,.0f}"
            if len(table.counts) > 1:
                text += f" for {labels.name(counts.exposure.name)}"
            if len(tables) > 1:
                text += f" with {labels.name(counts.outcome.name)}"
            left_out.append(text)
    return [*remarks, f"Left out for missing data: {listing(left_out, 20)}."]
