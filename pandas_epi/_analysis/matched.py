"""The odds ratio of matched sets."""

from .._errors import check_choice
from .._reading.settings import Settings
from .._stats.arrays import sum_by
from .._stats.contrast import Contrast
from .._stats.estimates import Estimates, Notes
from .._stats.tables import matched
from .comparisons import Comparisons
from .frames import alternate


def estimate_matched(effect: Contrast, comparisons: Comparisons, settings: Settings) -> Estimates:
    table = comparisons.table
    if len(comparisons.contrasts) == len(table.counts):
        return matched.estimate(comparisons.strata, settings.method, settings.alpha)
    # The levels of one exposure inform each other through the sets, so they are fitted together.
    where = " for several matched levels (compare two, with exposed= and reference=)"
    check_choice("method", settings.method, ("auto", "wald"), where)
    from .._models.regression import adjust

    return adjust("CONDITIONAL_LOGISTIC", effect, table, settings.alpha)


def note_broken_sets(notes: Notes, comparisons: Comparisons) -> None:
    table = comparisons.table
    broken, incomplete = [], []
    for counts, _ in comparisons.contrasts:
        # With covariates a set spans several units.
        of_unit, group = counts.sets_of(table.query.sets)
        cases, people, left_out = (
            sum_by(of_unit, values, len(group))
            for values in (counts.cases.sum(axis=1), counts.size.sum(axis=1), counts.left_out)
        )
        lacking = (cases == 0) | (cases == people)
        broken.append(sum_by(group, lacking & (left_out > 0), table.n_groups))
        incomplete.append(sum_by(group, lacking & (left_out == 0), table.n_groups))
    notes.add_count(alternate(broken), "matched sets broken by missing data")
    notes.add_count(alternate(incomplete), "matched sets without a case and a control")
