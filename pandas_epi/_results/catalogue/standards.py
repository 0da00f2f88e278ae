"""Notes on standardisation, and on how bands were lined up with a standard."""

from .entry import DATA, INFO, Entry

ENTRIES = (
    Entry(
        "none-expected",
        INFO,
        "no cases are expected",
        "The standard's rates give no expected cases, so there is no ratio.",
    ),
    Entry(
        "empty-standard-strata",
        INFO,
        "strata of the standard with no {what} here: {n:,.0f}",
        "A standardised figure needs every stratum. Use wider strata.",
    ),
    Entry(
        "group-lacks-strata",
        INFO,
        "an exposure group has no one in some strata",
        "A standardised figure needs every stratum in both groups.",
        advice="{remedy}",
    ),
    Entry(
        "no-data-for-strata",
        INFO,
        "no data for {strata}",
        "The standard has strata that no row of the data has.",
        advice="if the data count those people under {band}, merge their population into that row "
        "of standard= (leave them out of it only if the study has no such people)",
    ),
    Entry(
        "lower-edges",
        INFO,
        "{column} is read as lower edges, so that {reading}",
        "Each number starts a band, which runs to the next number.",
        reader="the variable {column} is read as lower edges, so that {reading}",
    ),
    Entry(
        "unused-rates",
        DATA,
        "the standard's rates for {column} = {edges} go unused",
        "A wide band of the data may have been given the rate of its first narrow band.",
        advice="if the data's bands are wider than the standard's, split the time at the "
        "standard's own edges, and otherwise drop those rows of the standard",
    ),
    Entry(
        "wide-or-absent-bands",
        DATA,
        "{column} is read as lower edges, so that {reading}, but bands may be absent instead",
        "Lower edges cannot show whether a band is wide or the next ones have no rows.",
        advice="to say which, give the bands labels with both ends, such as '5-9' or '5-14'",
        reader="the variable {column} is read as lower edges, so that {reading}",
    ),
    Entry(
        "unmatched-end",
        DATA,
        "the data's {band} in {column} is matched to the standard's {standard}",
        "The data and the standard do not end at the same place, so a band has the weight or the "
        "rate of other ages.",
        advice="if they should cover the same span, add or drop rows until they do, and if the "
        "match is meant, label the bands on both sides, with the same end",
    ),
    Entry(
        "open-last-band",
        DATA,
        "the band {edge:g} of {column} holds time up to {end:.1f}, but its rate ends with the "
        "standard's {standard}",
        "With numbers as breaks, the last band of `split_time` takes all later time.",
        advice="split the time at the standard's own edges or labels, and if that rate is meant "
        "to serve for all later time, make it the standard's last, open band, such as '85+'",
    ),
    Entry(
        "right-closed-bands",
        DATA,
        "bands such as {band} in {column} hold their upper edge and the standard's do not",
        "`pd.cut` closes its bands on the right by default, so a person aged 5 falls in the "
        "band of 0 to 4.",
        advice="cut the ages again with right=False, which changes nothing if no age is on an edge",
    ),
)
