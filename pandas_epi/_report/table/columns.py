"""Which fields of each row go in a journal's table, and under which headings."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from ..rows import Row
from ..wording import phrases
from . import case_control
from .fields import ALL, CONTROLS, EXPOSED, OVERALL, UNEXPOSED, CaseCount, Fields, format_fields
from .structure import COUNTS, ESTIMATE, MISSING, OTHER, P_ACROSS, P_VALUE, RISKS
from .stub import SUBGROUP, VARIABLE, with_reference_rows


class ColumnKey(NamedTuple):
    role: int
    heading: str
    spanner: str = ""
    facet: str = ""  # the value is about this whole variable, so it goes on its heading


_Placed = Iterator[tuple[ColumnKey, str]]
MISSING_COLUMN = ColumnKey(MISSING, "Missing")
_FURTHER = {
    "observed_estimate": "Uncorrected",
    "crude_rate": "Crude rate",
    "share_cases_exposed": "Cases exposed",
    "share_controls_exposed": "Controls exposed",
    "weight": "Weight",
    "p_homogeneity": "p for homogeneity",
    "change": "Change from crude",
    "e_value": "E-value",
    "e_value_limit": "E-value of limit",
}
_AGREEMENT = {"True": "agrees", "False": "differs"}


class Headings:
    """Puts each row's fields under headings, some of which depend on all of the table's rows."""

    def __init__(self, rows: list[Row]) -> None:
        compared = [row for row in rows if row.has("exposed_cases")]
        referenced = with_reference_rows(rows)
        self._is_by_level = all(
            (r.text("exposure"), r.text("reference")) in referenced for r in compared
        )
        self._tested_whole = tested_as_a_whole(rows)
        self._arms = _arm_names(compared)
        self._has_references = bool(referenced)
        self._shows_risks = all(
            r.counts_give_risks for r in rows if r.quantity != "rate" and not r.is_test
        )
        self._estimate = phrases.estimate_heading([row for row in rows if not row.is_test])

    def place(self, row: Row) -> dict[ColumnKey, str]:
        """The row's text in each column where it has any."""
        fields = format_fields(row)
        figures = fields.figures
        if _shows_shares(row, fields):  # its counts say these
            figures = figures | {"share_cases_exposed": "", "share_controls_exposed": ""}
        placed = [
            *self._counts(row, fields),
            *self._frequencies(row, fields),
            (ColumnKey(ESTIMATE, self._estimate), figures["estimate"]),
            *self._tests(row, figures),
            *((ColumnKey(OTHER, heading), figures[name]) for name, heading in _FURTHER.items()),
            (ColumnKey(OTHER, "Second opinion"), _AGREEMENT.get(row.text("agrees"), "")),
            (MISSING_COLUMN, figures["n_missing"]),
        ]
        return {key: text for key, text in placed if text}

    def _counts(self, row: Row, fields: Fields) -> _Placed:
        if _shows_shares(row, fields):
            yield from self._cases_and_controls(row, fields)
            return
        for arm, count in fields.counts.items():
            heading, text = self._count_heading(row, count), count.text(self._shows_risks)
            if arm == ALL or (self._is_by_level and arm == EXPOSED):
                yield ColumnKey(COUNTS, heading), text
            elif not self._is_by_level and (arm == UNEXPOSED or not row.is_reference):
                yield ColumnKey(COUNTS, self._arms[arm], heading), text
        if not row.compares:
            yield ColumnKey(COUNTS, "Still at risk"), fields.figures["n_at_risk"]

    def _cases_and_controls(self, row: Row, fields: Fields) -> _Placed:
        if EXPOSED in fields.counts:
            spanner = "n/N (%)" if self._has_references else f"{self._arms[EXPOSED]}, n/N (%)"
            texts = case_control.exposed_shares(row)
        else:
            spanner, texts = "Number", [fields.counts[ALL].cases, fields.counts[ALL].denominator]
        for heading, text in zip(case_control.HEADINGS, texts, strict=True):
            yield ColumnKey(COUNTS, heading, spanner), text

    def _count_heading(self, row: Row, count: CaseCount) -> str:
        has_risk = self._shows_risks and row.compares and count.denominator_name == "total"
        return f"{count.heading} (%)" if has_risk else count.heading

    def _frequencies(self, row: Row, fields: Fields) -> _Placed:
        name = phrases.arm_frequency(row)
        if self._is_by_level:
            # It stands before the models, with the counts, so it needs no such word.
            heading = phrases.capital(name.removeprefix("unadjusted "))
            yield ColumnKey(RISKS, heading), fields.frequencies[EXPOSED]
            return
        for arm in [UNEXPOSED] if row.is_reference else self._arms:
            yield ColumnKey(RISKS, self._arms[arm], phrases.capital(name)), fields.frequencies[arm]

    def _tests(self, row: Row, figures: dict[str, str]) -> _Placed:
        """Statistics and p values. Journals test a whole variable, and subgroups' interaction."""
        if figures["statistic"]:
            yield ColumnKey(P_VALUE, phrases.statistic(row)), figures["statistic"]
            yield ColumnKey(P_VALUE, "df"), figures["dof"]
        if row.has("model"):
            p = "p_overall" if row.text("exposure") in self._tested_whole else "p_value"
            yield ColumnKey(P_VALUE, "p", facet=VARIABLE), figures[p]
            yield ColumnKey(P_VALUE, "p for trend", facet=VARIABLE), figures["p_trend"]
        elif row.has("subgroup"):
            yield ColumnKey(P_ACROSS, "p for interaction", facet=SUBGROUP), figures["p_interaction"]
        else:
            yield ColumnKey(P_VALUE, "p"), figures["p_value"]


def _shows_shares(row: Row, fields: Fields) -> bool:
    """Whether its counts stand under "Cases" and "Controls"."""
    if EXPOSED in fields.counts and not case_control.has_denominators(row):
        return False
    return any(count.denominator_name == CONTROLS for count in fields.counts.values())


def tested_as_a_whole(rows: list[Row]) -> set[str]:
    """The exposures with several intervals. A lone one gets its own p, which always agrees."""
    compared = (row for row in rows if row.has("model") and not row.is_reference)
    contrasts = {tuple(map(row.text, ("exposure", "reference", "level"))) for row in compared}
    shown = {pair[0] for pair, n in Counter(each[:2] for each in contrasts).items() if n > 1}
    # The rows shown may be only some of them, but an older row does not say so.
    return shown | {row.text("exposure") for row in rows if row.has_joint_p}


def _arm_names(rows: list[Row]) -> dict[str, str]:
    def name(row: Row, arm: str) -> str:
        value = row.value(arm, "exposure")
        if row.is_whole_table or row.has("part"):
            return ""
        is_word = row.text("exposure") in row.labels.values and not phrases.is_yes_or_no(row)
        return value if is_word else f"{row.name('exposure')}: {value}"

    exposed, reference = (
        phrases.shared(name(r, arm) for r in rows) for arm in ("level", "reference")
    )
    if not exposed or exposed == reference:
        is_two_sided = phrases.shared(map(phrases.versus, rows)) or all(
            map(phrases.is_yes_or_no, rows)
        )
        exposed, reference = "Exposed", "Unexposed" if is_two_sided else "Reference"
    return {EXPOSED: exposed, OVERALL: "Everyone", UNEXPOSED: reference or "Reference"}
