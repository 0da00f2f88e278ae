"""Each figure of a result's row, formatted once. Tables and plots only select and arrange them."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from ..._reading.arguments.settings import CASE_CONTROL
from ..rows import Row
from ..wording import number_formats
from ..wording.number_formats import amount, p_value, percent

# Whom a count or a frequency is of. A row that compares no two groups counts `ALL`.
ALL, EXPOSED, OVERALL, UNEXPOSED = "", "exposed", "overall", "unexposed"
ROWS, CONTROLS = "rows", "controls"
_P_VALUES = ("p_value", "p_overall", "p_trend", "p_interaction", "p_homogeneity")
_SHARES = (
    "share_cases_exposed",
    "share_controls_exposed",
    "assumed_prevalence",
    "weight",
    "change",
)


class CaseCount(NamedTuple):
    """Cases over a denominator, and what each of the two counts."""

    cases: str
    denominator: str
    denominator_name: str
    cases_name: str = "cases"
    risk: str = ""  # their quotient, if it is the risk that the estimate rests on

    @property
    def heading(self) -> str:
        return f"{self.cases_name.capitalize()}/{self.denominator_name}"

    def text(self, with_risk: bool) -> str:
        counts = f"{self.cases}/{self.denominator}"
        return f"{counts} ({self.risk})" if with_risk and self.risk else counts


class Fields(NamedTuple):
    """The figures of one row, as text."""

    counts: dict[str, CaseCount]  # by whom they are of
    frequencies: dict[str, str]  # likewise: the risks or rates that the counts do not give
    figures: dict[str, str]  # by the result's column, with "" for one that the row lacks


def format_fields(row: Row) -> Fields:
    """Format every figure that the row holds."""
    decimal = partial(number_formats.number, decimals=row.style.least_decimals)
    formats: dict[str, Callable[[float], str]] = {
        **dict.fromkeys(_P_VALUES, p_value),
        **dict.fromkeys(_SHARES, percent),
        **dict.fromkeys(("statistic", "e_value", "e_value_limit"), decimal),
        **dict.fromkeys(("n_missing", "n_at_risk"), amount),
        "crude_rate": number_formats.rate,
    }
    figures = {
        column: "" if math.isnan(value := row.number(column)) else as_text(value)
        for column, as_text in formats.items()
    }
    figures["estimate"] = "" if row.is_test else number_formats.estimate_with_limits(row)
    figures["observed_estimate"] = number_formats.uncorrected(row)
    figures["dof"] = number_formats.degrees_of_freedom(row) if row.is_test else ""
    return Fields(
        {arm: count for arm in (ALL, EXPOSED, UNEXPOSED) if (count := _case_count(row, arm))},
        {arm: number_formats.arm_frequency(row, arm) for arm in (EXPOSED, OVERALL, UNEXPOSED)},
        figures,
    )


def _case_count(row: Row, arm: str) -> CaseCount | None:
    if arm == ALL and row.has("observed"):
        observed, expected = amount(row.number("observed")), amount(row.number("expected"))
        return CaseCount(observed, expected, "expected", "observed")
    prefix = "" if arm == ALL else f"{arm}_"
    cases, total, time = (row.number(prefix + part) for part in ("cases", "total", "time"))
    if math.isnan(cases) or (math.isnan(total) and math.isnan(time)) or row.is_interaction:
        return None
    if math.isnan(total):
        return CaseCount(amount(cases), number_formats.person_time(time), row.style.person_time)
    if row.counts_rows:
        return CaseCount(amount(cases), amount(total), ROWS)
    if row.has("index_test"):
        return CaseCount(amount(cases), amount(total), "total", "correct")
    if row.design == CASE_CONTROL:
        return CaseCount(amount(cases), amount(total - cases), CONTROLS)
    has_risk = row.compares and row.counts_give_risks and total > 0
    risk = percent(cases / total) if has_risk else ""
    return CaseCount(amount(cases), amount(total), "total", risk=risk)
