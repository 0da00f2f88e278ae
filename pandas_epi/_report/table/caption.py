"""What all of a table's rows share, as its title."""

from ..rows import Row
from ..wording import phrases
from ..wording.phrases import shared
from .stub import common_groups, interaction_pairs, is_interaction_table


def caption(rows: list[Row]) -> str:
    if not rows:
        return "The result has no rows"
    parts = [
        " ".join(filter(None, (_subject(rows), shared(map(phrases.by_time, rows))))),
        _compared(rows),
        *_limits(rows),
    ]
    return ", ".join(filter(None, parts))


def needs_caption(rows: list[Row]) -> bool:
    """Whether it says more than a title would: a direction, an event, a time, or among whom."""
    sides = (phrases.versus(r) for r in rows if r.compares and not r.tests_all_levels)
    has_direction = shared(sides) and not all(
        phrases.is_yes_or_no(row) or row.is_whole_table for row in rows if row.compares
    )
    outcome = shared(phrases.outcome(row) for row in rows if not row.is_test)
    has_event = outcome not in ("", "the outcome", *(row.name("outcome") for row in rows))
    has_positive = shared(row.text("positive") for row in rows)
    has_time = shared(map(phrases.by_time, rows))
    return any((has_direction, has_event, has_positive, has_time, *_limits(rows)))


def _limits(rows: list[Row]) -> list[str]:
    return [
        shared(phrases.in_subset(row.labels, row.subset) for row in rows),
        phrases.where(rows[0].labels, common_groups(rows)),
        "with a correction" if all(row.is_corrected for row in rows) else "",
    ]


def _subject(rows: list[Row]) -> str:
    measures = [row for row in rows if not row.is_test]
    outcome = shared(map(phrases.outcome, measures or rows))
    if not shared(row.text("outcome") for row in rows):
        outcome = ""
    if not measures:
        title = phrases.capital(shared(map(phrases.test, rows))) or "Tests"
        lead = f"{title} for"
    elif is_interaction_table(rows):
        pair = shared(interaction_pairs(rows).values())
        title = f"Interaction between {pair}" if pair else "Two-way interactions"
        lead = f"{title} for"
    elif title := shared(row.title for row in measures):
        lead = shared(phrases.measure_of(row, title) for row in measures) or f"{title} for"
    else:
        title = "Diagnostic accuracy" if all(row.has("index_test") for row in rows) else "Estimates"
        lead = f"{title} for"
    return f"{lead} {outcome}" if outcome else title


def _compared(rows: list[Row]) -> str:
    by = "according to" if rows[0].has("at") else "by"  # after "by 5 years"
    if test := shared(phrases.index_test(row) if row.has("index_test") else "" for row in rows):
        return f"{by} {test}"
    if not all(row.compares for row in rows) or is_interaction_table(rows):
        return ""
    if comparison := shared(map(phrases.comparison, rows)):
        return comparison if comparison == phrases.versus(rows[0]) else f"{by} {comparison}"
    if name := shared(row.name("exposure") for row in rows):
        return f"{by} {name}"
    if all(map(phrases.is_yes_or_no, rows)):
        return "by exposure"
    versus = shared(map(phrases.versus, rows))
    return f"{by} exposure ({versus})" if versus else ""
