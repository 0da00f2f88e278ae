"""Notes on how the values of a column were read."""

from .entry import DATA, INFO, Entry

ENTRIES = (
    Entry(
        "possible-unknown",
        DATA,
        "{values} in {column} is taken as a real value",
        "The value looks like a code or a word for unknown, such as 999 or 'not tested'.",
        advice="if it means unknown, pass missing={{{key}: {argument}}}, and if it is real, pass "
        "missing={{{key}: []}}",
        reader="the value {values} of {column} was analysed as it stands, though it may mean "
        "unknown",
    ),
    Entry(
        "read-as-missing",
        INFO,
        "{values} in {column} is read as missing",
        "A word for unknown stands beside yes and no, so its rows are counted in `n_missing`.",
    ),
    Entry(
        "similar-spellings",
        DATA,
        "{first!r} and {second!r} in {column} count as different levels",
        "Two labels differ only in letter case, spaces or leading zeros.",
        advice="if they are one level, spell them alike, and if they are two, rename one",
    ),
    Entry(
        "split-subgroup",
        DATA,
        "spellings of one answer in {column} count as different subgroups",
        "Labels such as 'Y' and 'yes' each get a row.",
        advice="if they are one answer, spell them alike, and if they are two, rename one",
    ),
    Entry(
        "doubtful-reference",
        DATA,
        "{first} is the reference, as it is the first category of {column}",
        "A later category of an ordered categorical looks more like the unexposed group.",
        advice="pass reference={likelier} to compare against that level, or reference={first} to "
        "confirm",
    ),
    Entry(
        "only-yes",
        DATA,
        "{column} is only ever yes or missing",
        "The column looks like a tick box, in which a blank means no.",
        advice="if a blank means no, fill it in with fillna(), and if it means unknown, drop those "
        "rows",
        reader="the variable {column} is only ever yes or missing, and blanks were not taken for "
        "no",
    ),
    Entry(
        "linear-term",
        INFO,
        "{column} holds a few whole numbers, and enters as a slope",
        "A numeric covariate is a linear term, even if its numbers are codes for categories.",
        advice="if they are categories, write it as pandas_epi.formula({formula!r})",
        reader="the model has {column} as a linear term, not as categories",
    ),
    Entry(
        "possible-total",
        DATA,
        "{what} has the sums of all the others",
        "A row of totals would count everyone twice.",
        advice="if it is a row of totals, drop it",
    ),
    Entry(
        "outcome-has-controls",
        DATA,
        "the outcome has controls, but this was not analysed as a case-control study",
        "A case-control study chooses how many cases it has, so it shows no risk.",
        advice="in a case-control study {call} design='case-control', and otherwise pass "
        "design='cohort'",
    ),
    Entry(
        "counts-of-pairs",
        DATA,
        "each value of {columns} was read as one large matched set",
        "The counts look like numbers of pairs that share a pattern of exposure.",
        advice="if these are counts of pairs, use pandas_epi.from_pairs, or give each set an "
        "identifier of its own",
    ),
    Entry(
        "blank-cases",
        DATA,
        "a blank in {columns} takes its row's denominator out too, which overstates the "
        "frequency if it means no cases",
        "Exports often leave a count of zero blank.",
        advice="if it means no cases, use fillna(0) on that column, and if it means unknown, drop "
        "those rows",
    ),
)
