"""Notes on follow-up and the risk by a time."""

from .entry import DATA, INFO, METHOD, UNSAID, Entry

ENTRIES = (
    Entry(
        "open-follow-up",
        DATA,
        "{n:,.0f} of {total:,.0f} rows have a start but no date in {ends}, so their time is "
        "NaN and any rate will leave them out",
        "`person_time` found blank end dates. A rate that leaves out the survivors is far too "
        "high.",
        advice="if they were still being followed, give the closing date with until=, and if NaN "
        "is what you want, pass until=pd.NaT",
    ),
    Entry(
        "unknown-date",
        DATA,
        "{values} in {column} was read as no date, as if it had never happened",
        "A blank date of an event or an exposure means that there was none. A word for unknown "
        "may mean that there was one, on a date that is not known.",
        advice="if it did not happen, make those values blank, and if only the date is unknown, "
        "fill it in or drop those rows",
    ),
    Entry(
        "code-as-time",
        DATA,
        "{values} in {column} is taken as a real time",
        "A time given to `split_time` looks like a code, such as 999 or -9, and stands apart.",
        advice="if it is a code, make it blank where nothing happened and drop the rows where the "
        "time is unknown, and if it is real, pass missing={{{key}: []}}",
    ),
    Entry(
        "pieces-without-entry",
        DATA,
        "the rows look like pieces of people's follow-up, but each was followed from time 0",
        "Each row starts where another stops, as those from `split_time(rows=True)` do. Without "
        "`entry=`, every piece is taken for a new person, which can create an effect from nothing.",
        advice="if they are pieces, pass entry={start!r} and time={stop!r}, and if each row's time "
        "does start at 0, pass a column of zeros as entry=",
    ),
    Entry(
        "pieces-as-people",
        DATA,
        "the rows look like pieces of people's follow-up, but each was counted as a person",
        "A risk or an odds of pieces is not that of people. Nor is a risk by a time that is "
        "adjusted to the pieces, a population measure by a time, or a rate by `ipw`, since those "
        "who survive longer have more of them.",
        advice="if they are pieces, use a row per person, or a rate or a hazard ratio with no "
        "estimator=, and if each row is meant to count, drop or rename the column {column!r}",
    ),
    Entry(
        "stop-as-person-time",
        DATA,
        "the rows look like pieces of people's follow-up, but {stop} was summed as person-time",
        "A piece's `stop` is its time since entry, so the earlier pieces are counted again.",
        advice="if they are pieces, give time= their length, which is {stop} less {start}, and if "
        "{stop!r} is each row's length, rename that column",
    ),
    Entry(
        "totals-are-rows",
        INFO,
        "the totals count rows, and a person may have several",
        "With `entry=`, some rows start when others stop, so they may be pieces of one person's "
        "follow-up. People are counted if `cluster=` names the column that identifies them.",
    ),
    Entry(
        "bands-as-slope",
        METHOD,
        "the bands of {column} enter as one straight line, which may leave confounding",
        "`split_time` names each band by its lower edge, and a numeric covariate is a linear term.",
        advice="for a term per band, write it as pandas_epi.formula({formula!r})",
    ),
    Entry(
        "different-starts",
        DATA,
        "the exposure groups are both well followed only from time {start:.10g}, and one has "
        "events before then, so their risks cover different spans of time",
        "With delayed entry, each group's risk runs from its own first entry. A group that starts "
        "earlier has more time in which to become a case. A few early entrants do not make up "
        "for that. The note is given where a common start would move the difference of the risks "
        "by more than its standard error.",
        advice="to compare them over one span, clip entry= to that time or later and keep those "
        "who leave after it, and for each group's risk from its own start, use risk with by=",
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
        "median-not-reached",
        INFO,
        "the median is not reached, as the risk is still under 50% when follow-up ends",
        "The median is later than the last time that anyone was followed to, so it is NaN. So is "
        "any confidence limit that is not reached.",
        advice="give the risk by a time instead, with risk and at=",
    ),
    Entry(
        "limit-not-reached",
        INFO,
        "no upper confidence limit, as the risk's lower limit does not pass 50%",
        "Either follow-up ends first, or the risk jumps to 100%, where it has no limits and longer "
        "follow-up would change nothing. `conf_high` is NaN.",
        reader=UNSAID,
    ),
    Entry(
        "risk-of-one",
        INFO,
        "no confidence interval, as everyone still at risk became a case",
        "The curve ends at 100%, where it has no standard error.",
    ),
)
