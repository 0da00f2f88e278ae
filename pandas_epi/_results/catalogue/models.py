"""Notes on regression models, and on the marginal estimators that rest on them."""

from .entry import DATA, INFO, METHOD, Entry

ENTRIES = (
    Entry(
        "levels-set-aside",
        INFO,
        "the model leaves out {n:,} {unit} in levels of {column} with {lacking}",
        "The coefficient of such a level is infinite. The other coefficients are those without "
        "its people, who are still in the counts and in a standardised risk or rate.",
    ),
    Entry(
        "predicted-perfectly",
        INFO,
        "the model leaves out {n:,} {unit} whose outcome is predicted perfectly by {columns}",
        "Some coefficients are infinite, as when a cell of an interaction has no cases. The others "
        "are those without these people, who are still in the counts and in a standardised risk "
        "or rate.",
    ),
    Entry(
        "constant-covariate",
        INFO,
        "{column} does not vary here, so it adds nothing",
        "The covariate has one value in this group, or in each of its sets.",
        reader="the covariate {column} does not vary here",
    ),
    Entry(
        "few-events",
        METHOD,
        "under {least} events per term, so the estimate may be biased",
        "A model with many terms and few events overstates its ratios. Use fewer terms.",
    ),
    Entry(
        "constant-exposure",
        INFO,
        "the model could not be fitted, as {column} does not vary {where}",
        "The exposure has one value among those whom the model compares.",
    ),
    Entry(
        "constant-outcome",
        INFO,
        "the model could not be fitted, as {what} does not vary{where}",
        "There are no cases, or only cases.",
    ),
    Entry(
        "separated-level",
        INFO,
        "the model could not be fitted, as a level of {column} has {lacking} (separation)",
        "The estimate would be 0 or infinite.",
        advice="use {use}",
    ),
    Entry(
        "separation",
        INFO,
        "the model could not be fitted, as {what} is predicted perfectly by {columns} (separation)",
        "The likelihood has no maximum. Merge small categories, or use fewer terms.",
        advice="use {use}",
    ),
    Entry(
        "collinearity",
        INFO,
        "no estimate, as {columns} is determined by the other terms (collinearity)",
        "The data cannot tell this term's effect from those of the others.",
    ),
    Entry(
        "no-convergence",
        INFO,
        "the model could not be fitted, as it did not converge",
        "The search for the maximum failed.",
        advice="use fewer terms",
    ),
    Entry(
        "risk-at-one",
        INFO,
        "the model could not be fitted, as the log-binomial model puts a risk at 1",
        "The maximum lies on the boundary, where its standard errors do not hold.",
        advice="use {use}",
    ),
    Entry(
        "formula-failed",
        INFO,
        "the formula cannot be evaluated ({cause})",
        "The formula raised an error on this group's rows.",
    ),
    Entry(
        "formula-undefined",
        INFO,
        "{term} is infinite or undefined for some rows, as a log of 0 or the scale of a "
        "constant is",
        "A term of the formula has no finite value in this group.",
        advice="change the term, or set those values to NaN",
    ),
    Entry(
        "boolean-arithmetic",
        DATA,
        "in the formula, {term} is worked out on booleans, so it means '{meaning}'",
        "As in pandas, `a + b` of booleans is 'a or b', and `-a` is 'not a'. R counts them as 1 "
        "and 0.",
        advice="to count True as 1, multiply each boolean by 1, as in 1*a + 1*b, and to mean "
        "'{meaning}', write it with {sign}",
        reader="the term {term} was taken to mean '{meaning}', and not as arithmetic",
    ),
    Entry(
        "bitwise-operator",
        DATA,
        "in the formula, {term} is worked out on the bits of whole numbers, so it is not {meaning}",
        "As in pandas, `age ^ 2` is an exclusive or of bits, where R and Stata mean the square. "
        "And `~` turns 0 and 1 into -1 and -2.",
        advice="for {meaning}, write it as in {example}, and to work on bits, use {function}",
        reader="the term {term} was worked out on the bits of whole numbers, and is not {meaning}",
    ),
    Entry(
        "unlisted-level",
        DATA,
        "in the formula, levels= leaves out {values} of {term}, which is then coded as zeros, as "
        "the reference level is",
        "formulaic gives no term to a value that `C(column, levels=[...])` does not list. R would "
        "drop its rows.",
        advice="list it in levels= to give it a term, recode it to pool it with another level, "
        "or set it to NaN to drop its rows",
        reader="the value {values} of {term} has no term of its own in the model",
    ),
    Entry(
        "unseen-covariates",
        INFO,
        "no estimate, as some people have covariates that the model has seen in only one "
        "exposure group",
        "The model cannot predict their outcome under the other exposure. Restrict the study to "
        "those who could be in either group, or use fewer interactions with the exposure.",
    ),
    Entry(
        "poor-overlap",
        METHOD,
        "poor overlap: {share:.1%} of people have under a {chance:.2%} chance of being in the "
        "{group} group, so the estimate may be unreliable",
        "Few people in one exposure group are like these people. Restrict the study to those "
        "who could be in either, or use overlap weights: `target='overlap'`.",
    ),
    Entry(
        "extreme-weights",
        METHOD,
        "extreme weights: the largest is {times:,.0f} times its group's mean, so the "
        "confidence interval may be too narrow",
        "A few people stand for many. Compare with `estimator='standardized'`, or with overlap "
        "weights: `target='overlap'`.",
    ),
    Entry(
        "out-of-range",
        INFO,
        "no estimate, as the weights push a group's risk or rate out of range",
        "The doubly robust estimate is not bounded. Use `estimator='standardized'`.",
    ),
    Entry(
        "level-without-cases",
        INFO,
        "a level has no cases, so there is no estimate",
        "A population measure needs the ratio of every level.",
    ),
)
