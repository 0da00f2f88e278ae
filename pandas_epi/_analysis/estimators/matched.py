"""The odds ratio of matched sets."""

from ..._errors import check_choice
from ..._reading.arguments.settings import Settings
from ..._stats.arrays import Floats, Mask, interleave, sum_by
from ..._stats.estimand import Estimand
from ..._stats.estimates import Estimates
from ..._stats.notes import Note, Notes
from ..._stats.tables import matched
from ..data.comparisons import Comparisons
from ..data.counts import Counts
from .on_patterns import run_on_patterns
from .regression import conditional_logistic

_MANY_ALIKE = 8


def estimate_matched(effect: Estimand, comparisons: Comparisons, settings: Settings) -> Estimates:
    # The levels of one exposure inform each other through the sets, so they are fitted together.
    joint = comparisons.per_row(lambda c: (c.by_group(c.size)[:, 1:] > 0).sum(axis=1)[:, None]) > 1
    if joint.any():
        where = " for several matched levels (compare two, with exposed= and reference=)"
        check_choice("method", settings.method, ("auto", "wald"), where)
    result = matched.estimate(comparisons.strata, settings.method, settings.alpha)
    if joint.any():
        fitted = run_on_patterns(conditional_logistic, False, effect, comparisons, settings)
        result.overlay(joint, fitted)
    return result


def note_sets(notes: Notes, comparisons: Comparisons) -> None:
    """Note the sets that add nothing, and warn of those that look like counts of sets."""
    sets = comparisons.table.query.sets
    odd = {id(counts): _odd_sets(counts) for counts in comparisons.table.counts}
    broken, incomplete, look_like_counts = (
        interleave([odd[id(counts)][part] for counts, _ in comparisons.contrasts])
        for part in range(3)
    )
    notes.add_count(broken, Note("broken-sets"))
    notes.add_count(incomplete, Note("incomplete-sets"))
    if not any(map(comparisons.table.query.vouches_for, sets)):
        warning = Note("counts-of-pairs", columns=list(map(str, sets)), key=repr(sets[0]))
        notes.add(look_like_counts > 0, warning)


def _odd_sets(counts: Counts) -> tuple[Floats, Floats, Floats]:
    """Count each group's sets broken by missing values, and those never whole.

    The third array is 1 where the group's sets look like counts of sets.
    """
    group, of_entry, left_out = counts.group, counts.stratum, counts.left_out
    cases, people = counts.by_stratum(counts.cases), counts.by_stratum(counts.size)
    lacking = (cases == 0) | (cases == people)

    def total(where: Mask | Floats) -> Floats:
        return sum_by(group, where, len(counts.n_missing))

    # In a set that stands for n sets, every count is a multiple of the n cases.
    uneven = (counts.cases % cases[of_entry] > 0) | (counts.size % cases[of_entry] > 0)
    is_uneven = sum_by(of_entry, uneven, len(group)) > 0
    look_like_counts = (total(~lacking & is_uneven) == 0) & (
        2 * total(~lacking & (cases > 1)) > total(~lacking)
    )
    # One set, a few small ones, or sets with one exposure level look like counts by chance.
    is_discordant = sum_by(of_entry, counts.size > 0, len(group)) > 1
    look_like_counts &= (total(~lacking) > 1) & (total(~lacking & is_discordant) > 0)
    look_like_counts &= total(~lacking * (cases - 1)) >= _MANY_ALIKE
    look_like_counts &= counts.exposure.increment is None
    return total(lacking & (left_out > 0)), total(lacking & (left_out == 0)), 1.0 * look_like_counts
