"""The odds ratio of matched sets."""

from collections.abc import Hashable

from .._errors import check_choice
from .._reading.settings import Settings
from .._stats.arrays import Floats, Mask, sum_by
from .._stats.contrast import Contrast
from .._stats.estimates import Estimates, Notes
from .._stats.tables import matched
from .comparisons import Comparisons
from .counts import Counts
from .frames import alternate


def estimate_matched(effect: Contrast, comparisons: Comparisons, settings: Settings) -> Estimates:
    # The levels of one exposure inform each other through the sets, so they are fitted together.
    joint = comparisons.per_row(lambda c: (c.by_group(c.size)[:, 1:] > 0).sum(axis=1)[:, None]) > 1
    if joint.any():
        where = " for several matched levels (compare two, with exposed= and reference=)"
        check_choice("method", settings.method, ("auto", "wald"), where)
    result = matched.estimate(comparisons.strata, settings.method, settings.alpha)
    if joint.any():
        from .._models.regression import adjust

        table = comparisons.table
        result.overlay(joint, adjust("CONDITIONAL_LOGISTIC", effect, table, settings.alpha))
    return result


def note_sets(notes: Notes, comparisons: Comparisons) -> None:
    """Count the sets that say nothing, and query those that look like counts of sets."""
    sets = comparisons.table.query.sets
    found = {id(counts): _odd_sets(counts, sets) for counts in comparisons.table.counts}
    broken, incomplete, patterns = (
        alternate([found[id(counts)][part] for counts, _ in comparisons.contrasts])
        for part in range(3)
    )
    notes.add_count(broken, "matched sets broken by missing data")
    notes.add_count(incomplete, "matched sets without a case and a control")
    notes.add(
        patterns > 0,
        f"each value of {sets[0]} was read as one large set: if these are counts of pairs, use "
        "pandas_epi.from_pairs, or give each set an identifier of its own",
    )


def _odd_sets(counts: Counts, sets: tuple[Hashable, ...]) -> tuple[Floats, Floats, Floats]:
    """Per group: the sets broken by gaps, those never whole, and whether all are patterns."""
    # With covariates a set spans several units.
    of_unit, group = counts.sets_of(sets)
    of_entry = of_unit[counts.unit]
    cases, people = (sum_by(of_entry, each, len(group)) for each in (counts.cases, counts.size))
    left_out = sum_by(of_unit, counts.left_out, len(group))
    lacking = (cases == 0) | (cases == people)

    def total(where: Mask) -> Floats:
        return sum_by(group, where, len(counts.n_missing))

    # In a pattern that stands for n sets, every count is a multiple of the n cases.
    uneven = (counts.cases % cases[of_entry] > 0) | (counts.size % cases[of_entry] > 0)
    is_uneven = sum_by(of_entry, uneven, len(group)) > 0
    are_patterns = (total(~lacking & is_uneven) == 0) & (
        2 * total(~lacking & (cases > 1)) > total(~lacking)
    )
    return total(lacking & (left_out > 0)), total(lacking & (left_out == 0)), 1.0 * are_patterns
