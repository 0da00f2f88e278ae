"""Notes on the rows and the people that an analysis left out."""

from .entry import INFO, METHOD, Entry

ENTRIES = (
    Entry(
        "other-levels",
        INFO,
        "left out for another value of {column}: {n:,.0f}",
        "`exposed=` and `reference=` name only some of the levels. The result is about those.",
    ),
    Entry(
        "missing-data",
        INFO,
        "left out for missing data: {n:,.0f}",
        "A test has no `n_missing` column, so the count is given here.",
    ),
    Entry(
        "missing-amount",
        INFO,
        "rows left out for lack of {amounts}: {n:,.0f}",
        "A count, a total or a time is missing in these rows.",
    ),
    Entry(
        "cases-left-out",
        INFO,
        "{n:,.0f} of the {total:,.0f} cases are left out, as their rows have no denominator",
        "One row of a table can hold many cases. The result describes only the other rows.",
    ),
    Entry(
        "no-time-at-risk",
        INFO,
        "rows left out as they leave when they enter: {n:,.0f}",
        "The time of exit equals the time of entry.",
    ),
    Entry(
        "missing-stratum",
        INFO,
        "left out for lack of a stratum: {n:,.0f} of the cases and {percent:.3g}% of the time",
        "One row of a table can hold many people, so the loss is given in cases and in time.",
    ),
    Entry(
        "missing-subgroup",
        INFO,
        "with no value for {column}, and so in none of these subgroups: {n:,.0f}",
        "These people are in the overall row only.",
    ),
    Entry(
        "missing-exposure",
        INFO,
        "with no value for {column}, and so counted only under All: {n:,.0f}",
        "In `table_one`, the level 'All' holds everyone, so it is more than the sum of the others.",
        reader="people with no value for {column} (n = {n:,.0f}) are counted only under All",
    ),
    Entry(
        "zero-weight",
        INFO,
        "with a weight of 0, and so not in the counts or the weighted figures: {n:,.0f}",
        "In `table_one`, they are still in the unweighted SMD, and in the denominator of both "
        "SMDs. If they are outside the population that you describe, leave them out with "
        "`subset=`.",
        reader="people with a weight of 0 (n = {n:,.0f}) are not in the counts or the weighted "
        "figures",
    ),
    Entry(
        "given-zero-weight",
        METHOD,
        "a weight of 0 is given to {n:row|rows}",
        "No one in the other exposure group has such covariates. Calls that use these weights "
        "leave those rows out of their counts, so report how many there are.",
    ),
    Entry(
        "no-subgroups",
        INFO,
        "no subgroups, as {column} has no values",
        "The column is missing for everyone in this group.",
        reader="no one has a value for {column}",
    ),
)
