"""Notes on follow-up and the risk by a time."""

from .entry import DATA, INFO, METHOD, Entry

ENTRIES = (
    Entry(
        "open-follow-up",
        DATA,
        "{n:,.0f} of {total:,.0f} rows have a start but no date in {ends}, so their time is "
        "NaN and any rate will leave them out",
        "`person_time` found blank end dates. A rate that leaves out the survivors is far too "
        "high.",
        advice="if they were still being followed, give the closing date with until=, and if NaN "
        "is "
        "what you want, pass until=pd.NaT",
    ),
    Entry(
        "not-followed",
        INFO,
        "{who} {what}, so there is no risk by that time",
        "The time in `at=` is beyond the follow-up. Choose an earlier one.",
    ),
    Entry(
        "few-at-risk",
        METHOD,
        "under {least} people are at risk for part of the time, so the confidence interval "
        "may be too narrow",
        "A few people stand for many in part of the curve.",
    ),
    Entry(
        "broken-curve",
        METHOD,
        "everyone at risk had left or had an event before others entered, so the risk is "
        "unreliable",
        "With delayed entry, the curve needs someone at risk at every time.",
        advice="clip entry= to a later start",
    ),
    Entry(
        "risk-of-one",
        INFO,
        "no confidence interval, as everyone still at risk became a case",
        "The curve ends at 100%, where it has no standard error.",
    ),
)
