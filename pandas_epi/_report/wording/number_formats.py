"""Numbers as text."""

import math
from decimal import ROUND_HALF_UP, Context, Decimal

from ..._results.row_kinds import DIFFERENCE, FREQUENCY, NEEDED, RATIO
from ..rows import Row
from .style import Style

NO_ESTIMATE, NOT_REACHED = "no estimate", "not reached"
# Outside this range a number is written with an exponent.
_SMALLEST, _LARGEST = 1e-9, 1e15
# A limit near zero adds at most this many decimals to its interval, and is then "<0.0001".
_MOST_ADDED_DECIMALS = 2
_MOST_DECIMALS_APART = 8
_HALF_AWAY_FROM_ZERO = Context(prec=60, rounding=ROUND_HALF_UP)


def _rounded(value: float, decimals: int) -> Decimal:
    # At 15 digits, 1.005 is the half that it was typed as, and not the float just below it.
    return _HALF_AWAY_FROM_ZERO.quantize(Decimal(f"{value:.15g}"), Decimal(f"1e-{decimals}"))


def fixed(value: float, decimals: int) -> str:
    """Format a number with exactly these decimals. A half rounds away from zero."""
    if math.isinf(value):
        return "infinity" if value > 0 else "-infinity"
    if not abs(value) < _LARGEST:
        return f"{value:.1e}"
    return f"{_rounded(value, decimals):z,f}"


def fixed_amount(value: float, decimals: int, *, is_percent: bool = False) -> str:
    """As `fixed`, for what cannot be negative. A little does not read as none, nor most as all."""
    text, step = fixed(value, decimals), 10.0**-decimals
    if value > 0 and text == fixed(0, decimals):
        return f"<{fixed(step, decimals)}"
    if is_percent and value < 100 and text == fixed(100, decimals):
        return f">{fixed(100 - step, decimals)}"
    return text


def _decimals_to_show(value: float, significant: int) -> int:
    """The decimals that give a number this many significant digits."""
    if not _SMALLEST <= abs(value) < _LARGEST:
        return 0
    shortened = Context(significant, ROUND_HALF_UP).create_decimal(f"{value:.15g}")
    return significant - 1 - shortened.adjusted()


def _decimals_apart(value: float, other: float | None, decimals: int) -> int:
    """The decimals, at least those given, at which a number does not read as `other`."""
    if value == other or not abs(value) < _LARGEST:
        return decimals
    while _rounded(value, decimals) == other and decimals < _MOST_DECIMALS_APART:
        decimals += 1
    return decimals


def number(
    value: float, decimals: int = 2, significant: int = 2, apart_from: float | None = None
) -> str:
    """Format a number, with more digits if needed to tell it from 0 and from `apart_from`."""
    if 0 < abs(value) < _SMALLEST:
        return f"{value:.{significant - 1}e}"
    decimals = max(decimals, _decimals_to_show(value, significant))
    return fixed(value, _decimals_apart(value, apart_from, decimals))


def percent(fraction: float, digits: int = 2) -> str:
    text = number(100 * fraction, max(digits - 1, 0), apart_from=100)
    return text if math.isinf(fraction) else f"{text}%"


def amount(value: float) -> str:
    """A count, with a decimal only if it is not whole."""
    return f"{value:,.0f}" if value % 1 == 0 else number(value, 1, 3)


def person_time(time: float) -> str:
    return fixed(time, 0) if time >= 100 else amount(time)


def rate(value: float) -> str:
    return number(value, 1, 3)


def p_value(p: float) -> str:
    return "" if math.isnan(p) else "<0.001" if p < 0.001 else fixed(p, 3)


def confidence(row: Row) -> str:
    if row.is_typed and not row.has("conf_level"):
        return "CI"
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


def _as_shown(row: Row, value: float) -> float:
    return 100 * value if row.is_percent else value


def _is_positive(row: Row) -> bool:
    """Whether its measure cannot be negative, so that 0 would say "none"."""
    return row.scale in (RATIO, FREQUENCY)


def _decimals(row: Row) -> int:
    """The decimals that a row's estimate and both its limits share."""
    if row.style.decimals is not None:
        return row.style.decimals
    decimals, significant = row.style.least_decimals, 2
    if row.is_per_person_time:
        significant = decimals + 1
    if row.is_percent or row.is_per_person_time or row.scale == NEEDED or row.is_median:
        decimals = max(decimals - 1, 0)
    values = [_as_shown(row, each) for each in row.interval if each and math.isfinite(each)]
    if not values:
        return decimals
    # A difference or a share may lie near 0 by chance, so its largest figure sets the precision.
    leading = values[0] if _is_positive(row) and not row.is_percent else max(values, key=abs)
    decimals = max(decimals, _decimals_to_show(leading, significant))
    most = decimals + _MOST_ADDED_DECIMALS
    for value in values:
        if _is_positive(row):
            decimals = max(decimals, min(_decimals_apart(value, 0, decimals), most))
        if row.is_percent:
            decimals = _decimals_apart(value, 100, decimals)
        if not row.includes_null:
            decimals = _decimals_apart(value, row.null, decimals)
    return decimals


def is_in_points(row: Row) -> bool:
    """Whether its figures are percentage points, which a heading or a sentence then has to say."""
    is_difference = not row.is_test and row.scale == DIFFERENCE and row.is_percent
    return is_difference and not row.style.has_fixed_headings


def figure(row: Row, value: float) -> str:
    """A value on the row's own scale. Where the interval leaves out the null, so do its digits."""
    shown, decimals = _as_shown(row, value), _decimals(row)
    text = fixed(shown, decimals)
    if math.isinf(value):
        return NOT_REACHED if row.is_median else text
    if _is_positive(row) or (row.is_percent and shown > 1):
        text = fixed_amount(shown, decimals, is_percent=row.is_percent)
    elif row.style.decimals is None and 0 < abs(shown) < _SMALLEST and row.excludes_null:
        text = number(shown)
    return f"{text}%" if row.is_percent and not is_in_points(row) else text


def limits(row: Row) -> str:
    """The interval, or "" if there is none."""
    _, low, high = row.interval
    if math.isnan(low) or math.isnan(high):
        return ""
    if row.scale == NEEDED and low > 0 > high:
        return f"benefit {figure(row, low)} to infinity to harm {figure(row, -high)}"
    return row.style.separator.join(figure(row, limit) for limit in (low, high))


def estimate_with_limits(row: Row) -> str:
    estimate = row.number("estimate")
    if row.is_unreached:
        return f"{NOT_REACHED} ({limits(row)})" if limits(row) else NOT_REACHED
    if math.isnan(estimate):
        return NO_ESTIMATE
    if row.is_reference:
        return f"{figure(row, estimate)} (reference)" if row.null is not None else "reference"
    return f"{figure(row, estimate)} ({limits(row) or 'no interval'})"


def uncorrected(row: Row) -> str:
    """The estimate before a bias analysis, or ""."""
    observed = row.number("observed_estimate")
    return "" if math.isnan(observed) else figure(row, observed)


def rate_denominator(row: Row) -> str:
    return per_person_time(row.number("per"), row.style)


def per_person_time(size: float, style: Style) -> str:
    if size != 1:
        return f"per {amount(size)} {style.person_time}"
    return f"per person-{style.unit_of(1)}" if style.time_unit else "per unit of person-time"


def estimate_unit(row: Row) -> str:
    """What follows the measure's name, where its figures do not show their own unit."""
    if is_in_points(row):
        return "in percentage points"
    if row.is_median and row.style.time_unit:
        return f"in {row.style.time_unit}"
    return rate_denominator(row) if row.is_per_person_time else ""


def arm_frequency(row: Row, arm: str) -> str:
    """The risk or rate in an arm, where the result has it. An increment has no arms."""
    risk, arm_rate = row.number(f"{arm}_risk"), row.number(f"{arm}_rate")
    if row.has("increment") or (math.isnan(risk) and math.isnan(arm_rate)):
        return ""
    return percent(risk) if math.isnan(arm_rate) else rate(arm_rate)
