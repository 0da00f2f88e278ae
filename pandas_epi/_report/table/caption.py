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
        shared(phrases.in_subset(row.labels, row.subset) for row in rows),
        phrases.where(rows[0].labels, common_groups(rows)),
        "with a correction" if all(row.is_corrected for row in rows) else "",
    ]
    return ", ".join(filter(None, parts))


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
        lead = phrases.measure_of(measures[0], title)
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
