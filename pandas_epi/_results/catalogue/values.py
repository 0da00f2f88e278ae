"""Notes on how the values of a column were read."""

from .entry import DATA, INFO, UNSAID, Entry

ENTRIES = (
    Entry(
        "possible-unknown",
        DATA,
        "{values} in {column} is taken as a real value",
        "The value looks like a code or a word for unknown, such as 999 or 'not tested'. An empty "
        "list for the column in `missing=` confirms that its values are real.",
        advice="if it means unknown, pass missing={{{key}: {argument}}}, and if it is real, "
        "{confirm}",
        reader="the value {values} of {column} was analysed as it stands, though it may mean "
        "unknown",
    ),
    Entry(
        "read-as-missing",
        INFO,
        "{values} in {column} is read as missing",
        "A word for unknown stands beside yes and no, so its rows are counted in `n_missing`.",
        reader=UNSAID,
    ),
    Entry(
        "similar-spellings",
        DATA,
        "{first!r} and {second!r} in {column} count as different levels",
        "Two labels differ only in letter case, accents, spaces, punctuation or leading zeros. "
        "Renaming one, or an empty list for the column in `missing=`, confirms that they differ.",
        advice="if they are one level, spell them alike, and if they are two, {confirm}",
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
        "described-as-number",
        INFO,
        "{column} holds a few whole numbers, and is described as a quantity",
        "`table_one` gives a numeric column a mean and a median, even if its numbers are codes.",
        advice="if they are categories, pass categorical=[{key}]",
        reader="",
    ),
    Entry(
        "possible-total",
        DATA,
        "{what} has the sums of all the others",
        "A row of totals would count everyone twice.",
        advice="if it is a row of totals, drop it, and if it is real, pass missing={{{key}: []}}",
    ),
    Entry(
        "possible-subtotals",
        DATA,
        "{n:row has|rows have} the sums of other rows, the first at index {row}",
        "Subtotals would count their people twice.",
        advice="if they are subtotals, drop them, and if they are real, pass missing={{{key}: []}}",
        reader="the data may hold subtotals ({n:row|rows}), which would count people twice",
    ),
    Entry(
        "repeated-denominator",
        DATA,
        "the same value of {column} repeats in rows that were added up",
        "A table by cause or by month often gives the whole population in each row. Adding it up "
        "makes the risk or the rate too low.",
        advice="if those rows share one population, sum their cases and keep it once, and if each "
        "has people or time of its own, pass missing={{{key}: []}}",
    ),
    Entry(
        "doubtful-event",
        DATA,
        "{event} in {column} is taken as the event, though it seems to mean health, survival or "
        "censoring",
        "A label such as 'Survivor', or a 1 in a column such as CNSR, usually marks the people "
        "without the event.",
        advice="pass event={other} if that is the event, or event={event} to confirm",
    ),
    Entry(
        "only-events",
        DATA,
        "everyone with a value in {column} has an event, and the rest are left out",
        "A cause is often left blank for those who had no event. Without them the risk is too "
        "high.",
        advice="if a blank means no event, fill it in with fillna(), and if it means unknown, drop "
        "those rows",
    ),
    Entry(
        "numbers-as-categories",
        DATA,
        "{column} holds numbers or dates as text, and enters as a category for each value",
        "A text covariate gets an indicator for each value, even if the values are measurements.",
        advice="if it is a quantity, convert it to numbers, and if these are categories, use "
        "astype('category')",
    ),
    Entry(
        "strata-beside-weights",
        DATA,
        "the estimate is adjusted for {columns}, which is not used as the sampling strata",
        "Here `strata=` adjusts for a confounder. In R's svydesign and Stata's svyset it names the "
        "sampling strata.",
        advice="for sampling strata, pass only survey=pandas_epi.Survey({design}, strata={key}), "
        "and to adjust, keep strata= and pass survey=pandas_epi.Survey({design})",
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
        "codes-not-reached",
        DATA,
        "the codes for unknown in {column} cannot reach a Series computed from it that has "
        "another name or none",
        "A Series that keeps its column's name is missing where that column has a code. For any "
        "other, pandas has already taken the codes as real values.",
        advice="if a Series in the call was computed from it, first set its codes to missing in "
        "the frame, and if none was, take it out of missing=",
    ),
    Entry(
        "sets-merged",
        DATA,
        "the same values of {columns} have cases in several groups, and the row of everyone "
        "takes each value as one matched set",
        "With `margins=True`, the last group is the same call without `by=`. If each group "
        "numbers its sets from 1, that joins sets that were never matched.",
        advice="if each group numbers its own sets, pass matched={both}, and if a set spans "
        "the groups, pass missing={{{key}: []}}",
    ),
    Entry(
        "counts-of-pairs",
        DATA,
        "each value of {columns} was read as one large matched set",
        "The counts look like numbers of pairs that share a pattern of exposure.",
        advice="if these are counts of pairs, use pandas_epi.from_pairs, and if each is one "
        "set, pass missing={{{key}: []}}",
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
