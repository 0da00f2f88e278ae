"""Numbers as text."""

import math
from decimal import Decimal

from ..._results.row_kinds import NEEDED
from ..rows import Row

NO_ESTIMATE = "no estimate"


def number(
    value: float, decimals: int = 2, significant: int = 2, apart_from: float | None = None
) -> str:
    """Format a number, with more digits if needed to tell it from 0 and from `apart_from`."""
    if math.isinf(value):
        return "infinity" if value > 0 else "-infinity"
    if value != 0:
        if not 1e-9 <= abs(value) < 1e15:
            return f"{value:.{significant - 1}e}"
        magnitude = Decimal(f"{value:.{significant - 1}e}").adjusted()
        decimals = max(decimals, significant - 1 - magnitude)
    while value != apart_from and round(value, decimals) == apart_from and decimals < 8:
        decimals += 1
    return f"{value + 0.0:,.{decimals}f}"


def percent(fraction: float, digits: int = 2) -> str:
    text = number(100 * fraction, max(digits - 1, 0), apart_from=100)
    return text if math.isinf(fraction) else f"{text}%"


def amount(value: float) -> str:
    """A count, with a decimal only if it is not whole."""
    return f"{value:,.0f}" if value % 1 == 0 else number(value, 1, 3)


def person_time(time: float) -> str:
    return amount(round(time) if time >= 100 else time)


def rate(value: float) -> str:
    return number(value, 1, 3)


def p_value(p: float) -> str:
    return "" if math.isnan(p) else "<0.001" if p < 0.001 else f"{p:.3f}"


def confidence(row: Row) -> str:
    kind = "simulation interval" if row.is_simulated else "CI"
    return f"{percent_level(row.number('conf_level'))} {kind}"


def percent_level(conf_level: float) -> str:
    return f"{100 * conf_level:.10g}%"


def p_equals(p: float) -> str:
    """What follows "p" in a sentence: "= 0.034" or "< 0.001"."""
    return f"= {p_value(p)}".replace("= <", "< ")


def degrees_of_freedom(row: Row) -> str:
    both = (row.number(name) for name in ("dof", "denominator_dof"))
    return ", ".join(f"{round(dof, 2):.10g}" for dof in both if math.isfinite(dof))


def is_f_test(row: Row) -> bool:
    return math.isfinite(row.number("denominator_dof")) or "denominator_dof" in row.dropped


def figure(row: Row, value: float, digits: int = 2) -> str:
    """A value on the row's own scale. Where the interval leaves out the null, so do its digits."""
    if row.is_percent:
        return percent(value, digits)
    if row.scale == NEEDED:
        return number(value, max(digits - 1, 0))
    if row.is_per_person_time:
        return number(value, max(digits - 1, 0), digits + 1)
    return number(value, digits, apart_from=None if row.includes_null else row.null)


def limits(row: Row, digits: int = 2) -> str:
    """The interval, or "" if there is none."""
    _, low, high = row.interval
    if math.isnan(low) or math.isnan(high):
        return ""
    if row.scale == NEEDED and low > 0 > high:
        benefit, harm = figure(row, low, digits), figure(row, -high, digits)
        return f"benefit {benefit} to infinity to harm {harm}"
    return " to ".join(figure(row, limit, digits) for limit in (low, high))


def estimate_with_limits(row: Row, digits: int = 2) -> str:
    estimate = row.number("estimate")
    if math.isnan(estimate):
        return NO_ESTIMATE
    if row.is_reference:
        return (
            f"{figure(row, estimate, digits)} (reference)" if row.null is not None else "reference"
        )
    return f"{figure(row, estimate, digits)} ({limits(row, digits) or 'no interval'})"


def uncorrected(row: Row, digits: int = 2) -> str:
    """The estimate before a bias analysis, or ""."""
    observed = row.number("observed_estimate")
    return "" if math.isnan(observed) else figure(row, observed, digits)


def rate_denominator(row: Row) -> str:
    return per_person_time(row.number("per"))


def per_person_time(size: float) -> str:
    return "per unit of person-time" if size == 1 else f"per {amount(size)} person-time"


def estimate_denominator(row: Row) -> str:
    return rate_denominator(row) if row.is_per_person_time else ""


def arm_frequency(row: Row, arm: str) -> str:
    """The risk or rate in an arm, where the result has it. An increment has no arms."""
    risk, arm_rate = row.number(f"{arm}_risk"), row.number(f"{arm}_rate")
    if row.has("increment") or (math.isnan(risk) and math.isnan(arm_rate)):
        return ""
    return percent(risk) if math.isnan(arm_rate) else rate(arm_rate)
