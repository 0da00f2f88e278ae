"""The main clause of a sentence: what was estimated, and its value.

Without labels it names both arms in full. A label is any phrase at all, so with labels the
comparison stands apart, where no grammar has to fit it: "for smoking (ever vs never), ...".
"""

import math

from ..._reading.columns.exposure_and_outcome import COUNTED_CASES
from ..._results.row_kinds import DIFFERENCE, NEEDED, RATIO
from ..._results.schema import JOINT
from ..rows import Row
from . import number_formats, phrases


def statement(row: Row) -> str:
    estimate = row.number("estimate")
    if row.is_unreached:
        return f"{_subject(row)} was {number_formats.NOT_REACHED}"
    if math.isnan(estimate):
        return f"{_subject(row)} could not be estimated"
    if math.isinf(estimate):
        return f"{_subject(row)} was {'minus infinity' if estimate < 0 else 'infinite'}"
    if not row.compares:
        return _frequency(row)
    if _stands_apart(row):
        return _of_comparison(row)
    if row.scale == RATIO:
        return _ratio(row)
    if row.scale == DIFFERENCE:
        return _difference(row)
    return _needed(row) if row.scale == NEEDED else _impact(row)


def reference(row: Row) -> str:
    level = phrases.group(row.labels, row.text("exposure"), row.label("reference"))
    return f"the reference is the group in which {level}"


def _stands_apart(row: Row) -> bool:
    is_labelled = any(row.labels.covers(row.text(name)) for name in ("exposure", "outcome"))
    return is_labelled or row.has("increment") or row.is_interaction


def _value(row: Row) -> str:
    value = number_formats.figure(row, row.number("estimate"))
    if row.is_median:
        return f"{value} {row.style.time_unit}".rstrip()
    if row.is_per_person_time:
        return f"{value} {number_formats.rate_denominator(row)}"
    return f"{value} percentage points" if number_formats.is_in_points(row) else value


def _arms(row: Row) -> tuple[str, str]:
    if row.is_whole_table:
        return "exposed people", "the unexposed"
    exposed, unexposed = (
        phrases.both_exposures(row, arm)
        if row.text("part") == JOINT
        else f"{row.label('exposure')} = {row.label(arm)}"
        for arm in ("level", "reference")
    )
    return f"people with {exposed}", f"those with {unexposed}"


def _everyone(row: Row) -> str:
    if not row.has_note("other-levels"):
        return "everyone"
    level, unexposed = (row.value(arm, "exposure") for arm in ("level", "reference"))
    return f"just those with {row.name('exposure')} = {level} or {unexposed}"


def lead(row: Row) -> str:
    """The comparison, where it stands apart from the statement."""
    if not row.compares or row.is_test or row.is_reference or not _stands_apart(row):
        return ""
    if row.is_interaction:
        return f"for {phrases.comparison(row)} with {phrases.other_comparison(row)}"
    if row.has("increment"):
        return f"{phrases.versus(row)} of {row.name('exposure')}"
    among = f", among {_everyone(row)}" if row.is_population else ""
    return f"for {phrases.comparison(row)}{among}"


def _subject(row: Row) -> str:
    title, outcome = row.title.lower(), phrases.outcome_in_time(row)
    if row.has("index_test"):
        return f"the {title} of {phrases.index_test(row)} for {outcome}"
    if not row.compares:
        return f"the {phrases.measure_of(row, title) if row.is_median else f'{title} of'} {outcome}"
    subject = f"the {phrases.measure_of(row, title)} {outcome}"
    if _stands_apart(row):
        return subject
    return "{}, comparing {} with {},".format(subject, *_arms(row))


def _frequency(row: Row) -> str:
    if row.measure == "standardized_ratio":
        observed, expected = (
            number_formats.amount(row.number(name)) for name in ("observed", "expected")
        )
        return (
            f"the count of {phrases.outcome(row)} was {observed} against {expected} expected, "
            f"a ratio of {_value(row)}"
        )
    return f"{_subject(row)} {'were' if row.measure == 'odds' else 'was'} {_value(row)}"


def _of_comparison(row: Row) -> str:
    if row.scale == RATIO and not row.is_interaction:
        quantity = row.measure.removesuffix("_ratio")
        return (
            f"the {quantity} of {phrases.outcome_in_time(row)} "
            f"{'were' if quantity == 'odds' else 'was'} {_value(row)} times as high"
        )
    return f"{_subject(row)} was {_value(row)}{_harm(row)}"


def _harm(row: Row) -> str:
    is_harm = row.scale == NEEDED and row.number("estimate") < 0 and row.excludes_null
    return ", which is harm" if is_harm else ""


def _ratio(row: Row) -> str:
    (exposed, unexposed), outcome = _arms(row), phrases.outcome_in_time(row)
    if row.measure != "risk_ratio":
        quantity = row.measure.removesuffix("_ratio")
        return (
            f"{exposed} had {_value(row)} times the {quantity} of {outcome} "
            f"compared with {unexposed}"
        )
    is_counted = row.text("event") == COUNTED_CASES and row.text("outcome") != "outcome"
    verb = "be counted in" if is_counted else "have"
    return f"{exposed} were {_value(row)} times as likely to {verb} {outcome} as {unexposed}"


def _difference(row: Row) -> str:
    exposed, unexposed = _arms(row)
    return (
        f"the {row.quantity} of {phrases.outcome_in_time(row)} among "
        f"{_everyone(row) if row.is_population else exposed}, "
        f"less that among {unexposed}, was {_value(row)}"
    )


def _needed(row: Row) -> str:
    (exposed, unexposed), estimate = _arms(row), row.number("estimate")
    change, people = "fewer" if estimate > 0 else "more", number_formats.figure(row, abs(estimate))
    sign = "" if estimate > 0 else f": a number needed to treat of {_value(row)}"
    return (
        f"for every {people} {exposed}, one {change} had {phrases.outcome_in_time(row)} "
        f"than among as many of {unexposed}{sign}{_harm(row)}"
    )


def _impact(row: Row) -> str:
    if "attributable" not in row.measure:
        return f"{_subject(row)} was {_value(row)}"
    outcome, value = phrases.outcome_in_time(row), _value(row)
    among = _everyone(row) if row.is_population else _arms(row)[0]
    level, unexposed = (f"{row.label('exposure')} = {row.label(n)}" for n in ("level", "reference"))
    cause = "the exposure" if row.is_whole_table else f"having {level} rather than {unexposed}"
    if not row.excludes_null:
        return f"among {among}, the attributable proportion of {outcome} for {cause} was {value}"
    if row.number("estimate") < 0:
        return (
            f"{cause} looks protective: its attributable proportion of {outcome} "
            f"among {among} was {value}"
        )
    return f"among {among}, {value} of the cases of {outcome} were attributable to {cause}"
