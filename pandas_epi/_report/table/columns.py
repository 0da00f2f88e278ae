"""The figures that each row of a result puts in a table, and the headings that they go under."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple

from ..._reading.arguments.settings import CASE_CONTROL
from ..rows import Row
from ..wording import number_formats, phrases
from .structure import COUNTS, ESTIMATE, OTHER, P_ACROSS, P_VALUE, RISKS
from .stub import SUBGROUP, VARIABLE, with_reference_rows


class ColumnKey(NamedTuple):
    role: int
    heading: str
    spanner: str = ""
    facet: str = ""  # the value is about this whole variable, so it goes on its heading


_Entries = Iterator[tuple[ColumnKey, str]]
_FURTHER: dict[str, tuple[str, Callable[[float], str]]] = {
    "crude_rate": ("Crude rate", lambda rate: number_formats.number(rate, 1, 3)),
    "share_cases_exposed": ("Cases exposed", number_formats.percent),
    "share_controls_exposed": ("Controls exposed", number_formats.percent),
    "weight": ("Weight", number_formats.percent),
    "p_homogeneity": ("p for homogeneity", number_formats.p_value),
    "change": ("Change from crude", number_formats.percent),
    "e_value": ("E-value", number_formats.number),
    "e_value_limit": ("E-value of limit", number_formats.number),
}


class Headings:
    """Some headings depend on all of the table's rows."""

    def __init__(self, rows: list[Row]) -> None:
        compared = [row for row in rows if row.has("exposed_cases")]
        referenced = with_reference_rows(rows)
        self._is_by_level = all(
            (r.text("exposure"), r.text("reference")) in referenced for r in compared
        )
        self._tested_whole = tested_as_a_whole(rows)
        self._arms = _arm_names(compared)
        self._shows_shares = all(
            r.counts_give_risks for r in rows if r.quantity != "rate" and not r.is_test
        )
        self._estimate = phrases.estimate_heading([row for row in rows if not row.is_test])

    def of(self, row: Row) -> dict[ColumnKey, str]:
        if row.is_test:
            found = [*_of_test(row), *self._p_values(row)]
        else:
            estimate = ColumnKey(ESTIMATE, self._estimate), number_formats.estimate_with_limits(row)
            found = [
                *self._counts(row),
                *self._risks(row),
                estimate,
                *self._p_values(row),
                *_further(row),
            ]
        return {field: text for field, text in found if text}

    def _counts(self, row: Row) -> _Entries:
        if row.has("observed"):
            yield ColumnKey(COUNTS, "Observed/expected"), number_formats.counts(row)
        elif row.has("cases") or (self._is_by_level and row.has("exposed_cases")):
            heading, text = self._count(row, "" if row.has("cases") else "exposed_")
            yield ColumnKey(COUNTS, heading), text
        elif row.has("exposed_cases") and not row.is_interaction:
            for arm in ("exposed", "unexposed")[row.is_reference :]:
                heading, text = self._count(row, f"{arm}_")
                yield ColumnKey(COUNTS, self._arms[arm], heading), text
        if row.has("n_at_risk") and not row.compares:
            yield ColumnKey(COUNTS, "Still at risk"), number_formats.amount(row.number("n_at_risk"))

    def _count(self, row: Row, prefix: str) -> tuple[str, str]:
        """The heading that says what the counts are, and the counts."""
        cases, total, time = (row.number(prefix + part) for part in ("cases", "total", "time"))
        share = ""
        if math.isnan(total):
            heading, size = "Cases/person-time", round(time) if time >= 100 else time
        elif row.counts_rows:
            heading, size = "Cases/rows", total
        elif row.has("index_test"):
            heading, size = "Correct/total", total
        elif row.design == CASE_CONTROL:
            heading, size = "Cases/controls", total - cases
        elif self._shows_shares and row.compares:
            heading, size = "Cases/total (%)", total
            share = f" ({number_formats.percent(cases / total)})" if total else ""
        else:
            heading, size = "Cases/total", total
        if math.isnan(size):
            return heading, ""
        return heading, f"{number_formats.amount(cases)}/{number_formats.amount(size)}{share}"

    def _risks(self, row: Row) -> _Entries:
        kind = phrases.capital(phrases.arm_frequency(row))
        if self._is_by_level:
            # It stands before the models, with the counts, so it needs no such word.
            kind = phrases.capital(kind.removeprefix("Unadjusted "))
            yield ColumnKey(RISKS, kind), number_formats.arm_frequency(row, "exposed")
        else:
            for arm in ["unexposed"] if row.is_reference else self._arms:
                yield (
                    ColumnKey(RISKS, self._arms[arm], kind),
                    number_formats.arm_frequency(row, arm),
                )

    def _p_values(self, row: Row) -> _Entries:
        """Journals test a variable as a whole, and subgroups by their interaction."""
        if row.has("model"):
            p = "p_overall" if row.text("exposure") in self._tested_whole else "p_value"
            for heading, column in (("p", p), ("p for trend", "p_trend")):
                yield (
                    ColumnKey(P_VALUE, heading, facet=VARIABLE),
                    number_formats.p_value(row.number(column)),
                )
        elif row.has("subgroup"):
            p = number_formats.p_value(row.number("p_interaction"))
            yield ColumnKey(P_ACROSS, "p for interaction", facet=SUBGROUP), p
        else:
            yield ColumnKey(P_VALUE, "p"), number_formats.p_value(row.number("p_value"))


def tested_as_a_whole(rows: list[Row]) -> set[str]:
    """The exposures with several intervals. A lone one gets its own p, which always agrees."""
    compared = (row for row in rows if row.has("model") and not row.is_reference)
    contrasts = {tuple(map(row.text, ("exposure", "reference", "level"))) for row in compared}
    return {pair[0] for pair, n in Counter(each[:2] for each in contrasts).items() if n > 1}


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
        is_two_sided = phrases.shared(map(phrases.versus, rows))
        exposed, reference = "Exposed", "Unexposed" if is_two_sided else "Reference"
    return {"exposed": exposed, "overall": "Everyone", "unexposed": reference or "Reference"}


def _formatted(row: Row, column: str, text: Callable[[float], str]) -> str:
    return "" if math.isnan(value := row.number(column)) else text(value)


def _of_test(row: Row) -> _Entries:
    statistic = _formatted(row, "statistic", number_formats.number)
    yield ColumnKey(P_VALUE, "F" if number_formats.is_f_test(row) else "Chi-square"), statistic
    yield ColumnKey(P_VALUE, "df"), statistic and number_formats.degrees_of_freedom(row)


def _further(row: Row) -> _Entries:
    yield ColumnKey(OTHER, "Uncorrected"), number_formats.uncorrected(row)
    for column, (heading, text) in _FURTHER.items():
        yield ColumnKey(OTHER, heading), _formatted(row, column, text)
    agrees = row.text("agrees")
    yield ColumnKey(OTHER, "Second opinion"), {"True": "agrees", "False": "differs"}.get(agrees, "")
