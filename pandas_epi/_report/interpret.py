"""Results in plain words."""

import math
import re

import pandas as pd

from .. import _schema as schema
from .._schema import CHANCE_LEVEL, COUNTED_CASES, CRUDE, OTHER_LEVELS, THIN_STRATA, TREND
from . import figures
from .rows import DIFFERENCE, FREQUENCY, NEEDED, RATIO, Row
from .stored import read_rows

_ASSUMES_CAUSE = "This assumes that the association is causal."
_SLOPE = rf"({TREND} (rises|falls) along|the slope is \w+ward over)[^;]*"
# The clauses of `note` that a sentence has already put in its own words.
_SAID = re.compile(
    rf"{schema.FROM_ODDS}|{schema.FROM_PREVALENCE}|.*{schema.CORRECTED}.*|{_SLOPE}"
    rf"|({schema.NEGATIVE}|{schema.THROUGH_INFINITY}).*"
)


def sentences(result: pd.DataFrame, strength: bool) -> "pd.Series[str]":
    texts = [reading(row, strength) for row in read_rows(result)]
    return pd.Series(texts, index=result.index, name="interpretation", dtype=str)


def reading(row: Row, strength: bool = False, warn: bool = True) -> str:
    """Without `warn`, the caller shows the row's note itself."""
    body, *afterthoughts = _test(row) if row.is_test else _measure(row, strength)
    context = [f"where {' and '.join(row.key_phrases)}"] if row.key_phrases else []
    if row.has("adjusted_for"):
        context.append(f"adjusted for {row.text('adjusted_for')}")
    elif row.text("kind") == CRUDE:
        context.append("without adjustment")
    sentence = ", ".join([*context, body])
    if warn and _warnings(row) not in body:
        afterthoughts.append(f"Note: {_warnings(row)}.")
    return " ".join([f"{sentence[0].upper()}{sentence[1:]}.", *afterthoughts])


def _warnings(row: Row) -> str:
    return "; ".join(c for c in row.text("note").split("; ") if not _SAID.fullmatch(c))


def _arms(row: Row) -> tuple[str, str]:
    if row.is_whole_table:
        return "exposed people", "the unexposed"
    exposed = f"people with {row.label('exposure')} = {row.label('level')}"
    return exposed, f"those with {row.label('reference')}"


def _everyone(row: Row) -> str:
    if OTHER_LEVELS not in row.text("note"):
        return "everyone"
    return "just those with {} = {} or {}".format(
        *map(row.label, ("exposure", "level", "reference"))
    )


def _why(row: Row) -> str:
    return f" ({_warnings(row)})" if _warnings(row) else ""


def _measure(row: Row, strength: bool) -> list[str]:
    estimate = row.number("estimate")
    subject = f"{row.title.lower()} of {row.outcome}"
    if row.compares:
        subject += " for {} against {}".format(*_arms(row))
    if math.isnan(estimate):
        return [f"the {subject} could not be estimated{_why(row)}"]
    if math.isinf(estimate):
        statement = f"the {subject} was {'minus infinity' if estimate < 0 else 'infinite'}"
    elif not row.compares:
        statement = _frequency(row, estimate)
    elif row.scale == RATIO:
        statement = _ratio(row, estimate)
    elif row.scale == DIFFERENCE:
        statement = _difference(row, estimate)
    else:
        statement = _impact(row, estimate)

    limits = figures.limits(row)
    if not limits:
        return [f"{statement}, with no interval{_why(row)}", *_caveats(row)]
    parts = [f"{statement} ({figures.confidence(row)} {_interval(row, limits)})"]
    if row.includes_null:
        null = "infinity" if row.scale == NEEDED else f"{row.null:g}"
        parts.append(
            f"The interval includes {null}, so the data neither show an association nor rule one "
            "out."
        )
    elif row.compares and row.null is not None and not _is_impact(row):
        parts.append(
            f"This is {'a positive' if estimate > row.null else 'an inverse'} association."
        )
    if strength and row.scale == RATIO and row.excludes_null:
        parts.append(_strength(row))
    return [*parts, *_caveats(row)]


def _interval(row: Row, limits: str) -> str:
    _, low, high = row.interval
    if row.scale == NEEDED and low > 0 > high:
        fewer, more = figures.figure(row, low), figures.figure(row, -high)
        return f"one fewer in every {fewer}, through infinity, to one more in every {more}"
    # A difference of risks is in percentage points, as its statement says.
    return limits.replace("%", "") if row.scale == DIFFERENCE else limits


def _strength(row: Row) -> str:
    sizes = (max(ratio, 1 / ratio) if ratio else math.inf for ratio in row.interval)
    grade, *limits = ((size >= 2) + (size >= 4) for size in sizes)
    others = ["smaller"] * (min(limits) < grade) + ["larger"] * (max(limits) > grade)
    though = f", though the interval allows a {' or '.join(others)} one" if others else ""
    word = ("weak", "moderate", "strong")[grade]
    return f"By the rule of thumb for outbreaks, a ratio of this size is {word}{though}."


def _is_impact(row: Row) -> bool:
    return row.scale not in (RATIO, DIFFERENCE, FREQUENCY) or row.measure.startswith("population")


def _caveats(row: Row) -> list[str]:
    p = row.number("p_homogeneity")
    differ = p < CHANCE_LEVEL and THIN_STRATA not in row.text("note")
    caveats = {
        "A constant was added to the cells of a table with an empty one.": row.is_corrected,
        f"The strata differ (p {_p(p)}), so read them one by one too.": differ,
        _ASSUMES_CAUSE: _is_impact(row),
        "The odds ratio stands in for the risk ratio.": _is_impact(row) and row.quantity == "odds",
    }
    return [caveat for caveat, applies in caveats.items() if applies]


def _p(p: float) -> str:
    return f"= {figures.p_value(p)}".replace("= <", "< ")


def _frequency(row: Row, estimate: float) -> str:
    value = figures.figure(row, estimate)
    if row.scale == RATIO:
        observed, expected = (figures.amount(row.number(name)) for name in ("observed", "expected"))
        return (
            f"the count of {row.outcome} was {observed} against {expected} expected, "
            f"a ratio of {value}"
        )
    verb = "were" if row.measure == "odds" else "was"
    unit = f" {figures.per(row)}" if row.has("per") else ""
    return f"the {row.title.lower()} of {row.outcome} {verb} {value}{unit}"


def _ratio(row: Row, estimate: float) -> str:
    (exposed, reference), value = _arms(row), figures.figure(row, estimate)
    if row.measure != "risk_ratio":
        quantity = row.measure.removesuffix("_ratio")
        return (
            f"{exposed} had {value} times the {quantity} of {row.outcome} compared with {reference}"
        )
    is_counted = row.text("event") == COUNTED_CASES and row.text("outcome") != "outcome"
    verb = "be counted in" if is_counted else "have"
    return f"{exposed} were {value} times as likely to {verb} {row.outcome} as {reference}"


def _difference(row: Row, estimate: float) -> str:
    exposed, reference = _arms(row)
    if row.measure.startswith("population"):
        exposed = _everyone(row)
        reference = reference.replace("those with", f"those with {row.label('exposure')} =", 1)
    value = figures.figure(row, estimate)
    value = f"{value} {figures.per(row)}" if row.has("per") else f"{value[:-1]} percentage points"
    return (
        f"the {row.quantity} of {row.outcome} among {exposed}, "
        f"less that among {reference}, was {value}"
    )


def _impact(row: Row, estimate: float) -> str:
    (exposed, reference), value = _arms(row), figures.figure(row, estimate)
    if row.scale == NEEDED:
        change, people = "fewer" if estimate > 0 else "more", figures.figure(row, abs(estimate))
        sign = "" if estimate > 0 else f": a number needed to treat of {value}"
        sign += ", which is harm" * (estimate < 0 and row.excludes_null)
        return (
            f"for every {people} {exposed}, one {change} had {row.outcome} "
            f"than among as many of {reference}{sign}"
        )
    if row.measure == "vaccine_efficacy":
        return (
            f"the efficacy against {row.outcome} for {exposed}, "
            f"compared with {reference}, was {value}"
        )
    among = _everyone(row) if row.measure.startswith("population") else exposed
    having = f"having {row.label('exposure')} = {row.label('level')}"
    cause = (
        "the exposure" if row.is_whole_table else f"{having} rather than {row.label('reference')}"
    )
    if not row.excludes_null:
        return (
            f"among {among}, the attributable proportion of {row.outcome} for {cause} was {value}"
        )
    if estimate < 0:
        return (
            f"{cause} looks protective: its attributable proportion of {row.outcome} "
            f"among {among} was {value}"
        )
    return f"among {among}, {value} of the cases of {row.outcome} were attributable to {cause}"


def _test(row: Row) -> list[str]:
    p = row.number("p_value")
    pair = f"{row.label('exposure')} ({row.label('level')} against {row.label('reference')})"
    subject = f"the {row.text('test')} test of {pair} and {row.label('outcome')}"
    if row.text("test") == "cochran-armitage":
        subject = f"the test for a trend in {row.label('outcome')} across {row.label('exposure')}"
        if (slope := re.search(_SLOPE, row.text("note"))) and p < CHANCE_LEVEL:
            subject += f" (in these data {slope[0]})"
    if math.isnan(p):
        return [f"{subject} could not be done{_why(row)}"]
    verdict = (
        f"At the {CHANCE_LEVEL:.0%} level this is evidence of an association."
        if p < CHANCE_LEVEL
        else f"At the {CHANCE_LEVEL:.0%} level this neither shows nor rules out an association."
    )
    return [f"{subject} gave p {_p(p)}", verdict]
