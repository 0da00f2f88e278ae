"""Results in plain words: a statement for each row, its interval, and what to make of it."""

import math
from bisect import bisect

import pandas as pd

from ..._errors import EpiError
from ..._results.row_kinds import NEEDED, RATIO
from ..._results.schema import CRUDE
from ..._stats.estimates import CHANCE_LEVEL
from ..rows import CORRECTIONS, Row, differ_in_time, read_rows
from . import number_formats, phrases, statements
from .caveats import caveats
from .labels import Labels
from .style import Style

_TRENDS = ("steady-trend", "trend", "uneven-trend", "unclear-trend")
# The notes that a sentence has already put in its own words.
_SAID = {
    *_TRENDS,
    *CORRECTIONS,
    "from-odds-ratio",
    "from-prevalences",
    "limit-not-reached",
    "median-not-reached",
    "protective",
    "through-infinity",
}


def sentences(
    result: pd.DataFrame, strength: bool, labels: Labels, style: Style
) -> "pd.Series[str]":
    rows = read_rows(result, labels, style, as_coded=True)
    if any(row.is_typed for row in rows):
        raise EpiError(
            "A sentence says who was compared, which typed figures do not. Use report_table or "
            "forest_plot, or call interpret on a whole result, such as df.epi.risk_ratio(...)."
        )
    texts = [reading(row, strength) for row in rows]
    if differ_in_time(rows):
        scales = (f" Time is measured by {r.time_name}." if r.time_column else "" for r in rows)
        texts = [text + scale for text, scale in zip(texts, scales, strict=True)]
    return pd.Series(texts, index=result.index, name="interpretation", dtype=str)


def reading(row: Row, strength: bool = False, warn: bool = True) -> str:
    """The sentences for one row. Without `warn` they omit its notes, which the caller shows."""
    if row.is_reference:
        body, afterthoughts = statements.reference(row), []
    else:
        body, *afterthoughts = _test(row) if row.is_test else _measure(row, strength)
    lacks_answer = not row.is_reference and not row.has("p_value" if row.is_test else "conf_low")
    if warn and _warnings(row):
        if lacks_answer:
            body += f" ({_warnings(row)})"
        else:
            afterthoughts.append(f"Note: {_warnings(row)}.")
    return " ".join([f"{phrases.capital(', '.join([*_context(row), body]))}.", *afterthoughts])


def _context(row: Row) -> list[str]:
    adjustment = phrases.adjustment(row)
    if not adjustment and (row.text("kind") == CRUDE or row.has("model")):
        adjustment = "without adjustment"
    parts = [
        phrases.in_subset(row.labels, row.subset),
        "overall" if row.is_overall or (row.is_margin and not row.subgroup) else "",
        phrases.where(row.labels, row.groups | row.subgroup | phrases.within(row)),
        statements.lead(row),
        "" if row.is_reference else adjustment,
        phrases.biases(row),
    ]
    return list(filter(None, parts))


def _warnings(row: Row) -> str:
    return "; ".join(note.text for note in row.notes if note.code not in _SAID)


def _measure(row: Row, strength: bool) -> list[str]:
    statement = statements.statement(row)
    if math.isnan(row.number("estimate")) and not (row.is_unreached and _interval(row)):
        return [statement]
    if interval := _interval(row):
        parts = [f"{statement} ({number_formats.confidence(row)} {interval})", _verdict(row)]
    else:
        parts = [f"{statement}, with no interval"]
    if strength and row.scale == RATIO and row.excludes_null and _is_association(row):
        parts.append(_strength(row))
    parts += [_arms(row), _uncorrected(row), _across_subgroups(row), _e_value(row), *_basis(row)]
    return [*filter(None, parts), *caveats(row)]


def _interval(row: Row) -> str:
    _, low, high = row.interval
    if row.scale == NEEDED and low > 0 > high:
        fewer, more = number_formats.figure(row, low), number_formats.figure(row, -high)
        return f"one fewer in every {fewer}, through infinity, to one more in every {more}"
    return number_formats.limits(row)


def _is_association(row: Row) -> bool:
    return not (row.is_interaction or row.has("index_test"))


def _verdict(row: Row) -> str:
    finding = "an association"
    if row.is_interaction:
        scale = "multiplicative" if row.measure == "ratio_of_ratios" else "additive"
        finding = f"an interaction on the {scale} scale"
    if row.includes_null:
        null = "infinity" if row.scale == NEEDED else f"{row.null:g}"
        return f"The interval includes {null}, so the data neither show {finding} nor rule one out."
    if row.is_interaction:
        return f"This is evidence of {finding}."
    if not row.compares or row.null is None or row.is_impact:
        return ""
    is_higher = row.number("estimate") > row.null
    # These analyses take in exposures that no one randomised.
    if row.is_trial and not any(map(row.has, ("part", "model", "increment"))):
        verb = "raises" if is_higher else "lowers"
        return f"In a trial, this is evidence that the treatment {verb} the {row.frequency}."
    return f"This is {'a positive' if is_higher else 'an inverse'} association."


def _strength(row: Row) -> str:
    sizes = (max(ratio, 1 / ratio) if ratio else math.inf for ratio in row.interval)
    grade, *limits = (bisect((2, 4), size) for size in sizes)
    others = []
    if min(limits) < grade:
        others.append("smaller")
    if max(limits) > grade:
        others.append("larger")
    though = f", though the interval allows a {' or '.join(others)} one" if others else ""
    word = ("weak", "moderate", "strong")[grade]
    return f"By the rule of thumb for outbreaks, a ratio of this size is {word}{though}."


def _arms(row: Row) -> str:
    """The arms' risks, where the counts do not give them."""
    first, second = (
        number_formats.arm_frequency(row, arm)
        for arm in ("overall" if row.is_population else "exposed", "unexposed")
    )
    if not (first and second):
        return ""
    return f"The {phrases.arm_frequency(row)} was {first} against {second}."


def _uncorrected(row: Row) -> str:
    observed = number_formats.uncorrected(row)
    return f"Before the correction, the {row.title.lower()} was {observed}." if observed else ""


def _across_subgroups(row: Row) -> str:
    p = row.number("p_interaction")
    if math.isnan(p):
        return ""
    finding = "There is evidence" if p < CHANCE_LEVEL else "The data do not show"
    return (
        f"{finding} that the {row.title.lower()} differs by {row.name('subgroup')} "
        f"(p for interaction {number_formats.p_equals(p)})."
    )


def _e_value(row: Row) -> str:
    value, limit = row.number("e_value"), row.number("e_value_limit")
    if math.isnan(value):
        return ""
    of_limit = (
        f", or {number_formats.number(limit)} to bring the interval to 1" if limit > 1 else ""
    )
    return (
        "To explain the estimate away, an unmeasured confounder would need a risk ratio of "
        f"{number_formats.number(value)} with both exposure and outcome (the E-value){of_limit}."
    )


def _basis(row: Row) -> list[str]:
    applies = {
        "A constant was added to the cells of a table with an empty one.": row.is_corrected,
        "The figures allow for the survey's design and any weights.": row.is_survey,
        "The figures are weighted.": row.is_weighted and not row.is_survey,
        "The interval allows for clustering.": row.is_clustered,
    }
    return [text for text, holds in applies.items() if holds]


def _test(row: Row) -> list[str]:
    p, outcome = row.number("p_value"), phrases.outcome(row)
    name = phrases.test(row)
    name = name if "'s" in name else f"the {name}"
    if row.is_trend:
        subject = f"the test for a trend in {outcome} across {row.name('exposure')}"
        slope = [note.labelled for note in row.notes if note.code in _TRENDS]
        if slope and p < CHANCE_LEVEL:
            subject += f" (in these data {slope[0]})"
    elif row.tests_all_levels:
        subject = (
            f"{name} of any difference in {outcome} among the levels of {row.name('exposure')}"
        )
    else:
        subject = f"{name} of {phrases.comparison(row)} and {outcome}"
    if math.isnan(p):
        return [f"{subject} could not be done"]
    if number_formats.is_f_test(row):
        statistic = number_formats.number(row.number("statistic"))
        subject += f", with F({number_formats.degrees_of_freedom(row)}) = {statistic},"
    verdict = "is evidence of" if p < CHANCE_LEVEL else "neither shows nor rules out"
    return [
        f"{subject} gave p {number_formats.p_equals(p)}",
        f"At the {CHANCE_LEVEL:.0%} level this {verdict} an association.",
        *caveats(row),
    ]
