"""What a reader must know before trusting a row. Sentences and footnotes both say it."""

from ..._reading.arguments.settings import BRESLOW, EXPOSED, OVERLAP
from ..._stats.estimates import CHANCE_LEVEL
from ..rows import Row
from . import number_formats, phrases

# Without one of these columns, a figure can be taken for another.
_DEFINING = (
    "design",
    "per",
    "increment",
    "target",
    "ties",
    "at",
    "subgroup_level",
    "part",
    "bias",
    "assumed_prevalence",
)
_IN_OVERLAP = (
    "This is the effect in the overlap population, not in everyone: people who could have been in "
    "either exposure group count most."
)


def caveats(row: Row) -> list[str]:
    if row.is_test:
        allowed = phrases.allowance(row.variance)
        return [*([f"The test allows for {allowed}."] if allowed else []), *_of_entry(row)]
    return [] if row.is_typed else [*_of_meaning(row), *_of_entry(row), *_of_models(row)]


def _of_entry(row: Row) -> list[str]:
    if not row.entry_column:
        return []
    entry = row.labels.name(row.entry_column)
    texts = [
        f"This allows for delayed entry: time at risk starts at {entry}, on the scale of "
        f"{row.time_name}."
    ]
    if row.is_median or row.had("at"):
        texts.append("It holds for people who had no event before the first entry.")
    return texts


def _of_meaning(row: Row) -> list[str]:
    from_odds = row.quantity == "odds" and row.is_impact
    applies = {
        "This assumes that the association is causal.": row.is_impact and not row.is_trial,
        "The odds ratio stands in for the risk ratio.": from_odds,
        "This is the effect in the exposed, not in everyone.": row.text("target") == EXPOSED,
        _IN_OVERLAP: row.text("target") == OVERLAP,
        "Tied times were handled by Breslow's method.": row.text("ties") == BRESLOW,
        "People with a competing event count as never having the outcome.": row.has("competing"),
        "The correction is only as good as the assumptions about the bias.": row.has("bias"),
    }
    texts = [text for text, holds in applies.items() if holds]
    if row.has("assumed_prevalence"):
        share = number_formats.percent(row.number("assumed_prevalence"))
        texts.append(f"This assumes a prevalence of {share}.")
    for name in _DEFINING:
        if name in row.dropped:
            texts.append(f"The result has lost its column {name!r}, which says what was estimated.")
    return texts


def _of_models(row: Row) -> list[str]:
    texts = []
    if (p := row.number("p_homogeneity")) < CHANCE_LEVEL and not row.has_note("sparse-homogeneity"):
        texts.append(
            f"The strata differ (p {number_formats.p_equals(p)}), so read them one by one too."
        )
    if (p := row.number("p_proportional")) < CHANCE_LEVEL:
        texts.append(
            f"The hazards may not be proportional (p {number_formats.p_equals(p)}), so the ratio "
            "is an average over the follow-up."
        )
    return texts
