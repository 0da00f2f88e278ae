"""The odds ratio of matched sets."""

import numpy as np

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
    joint = comparisons.per_row(_has_several_levels) > 0
    if joint.any():
        where = " for several matched levels (compare two, with exposed= and reference=)"
        check_choice("method", settings.method, ("auto", "wald"), where)
    result = matched.estimate(comparisons.strata, settings.method, settings.alpha)
    if joint.any():
        fitted = run_on_patterns(conditional_logistic, False, effect, comparisons, settings)
        result.overlay(joint, fitted)
    return result


def _has_several_levels(counts: Counts) -> Mask:
    """Whether each group has people at two levels besides the reference, as (groups, 1)."""
    if counts.n_arms <= 2:
        return np.zeros((counts.n_groups, 1), bool)
    return np.count_nonzero(counts.by_group(counts.size)[:, 1:] > 0, axis=1)[:, None] > 1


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
    cases, people = counts.by_stratum(counts.cases), counts.by_stratum(counts.size)
    lacking = (cases == 0) | (cases == people)
    broken, incomplete = (
        _n_sets(counts, lacking & where) for where in (counts.left_out > 0, counts.left_out == 0)
    )
    return broken, incomplete, 1.0 * _look_like_counts(counts, cases, ~lacking)


def _n_sets(counts: Counts, where: Mask) -> Floats:
    return sum_by(counts.group[where], None, counts.n_groups)


def _look_like_counts(counts: Counts, cases: Floats, is_whole: Mask) -> Mask:
    """Whether each group's sets with both cases and controls may each stand for many sets."""
    has_several = is_whole & (cases > 1)
    # One set, a few small ones, or sets with one exposure level look like counts by chance.
    n_repeats = sum_by(counts.group[has_several], cases[has_several] - 1, counts.n_groups)
    are_many = (n_repeats >= _MANY_ALIKE) & (counts.exposure.increment is None)
    if not are_many.any():
        return are_many
    # In a set that stands for n sets, every count is a multiple of the n cases.
    n = cases[counts.stratum]
    is_uneven = counts.by_stratum((counts.cases % n > 0) | (counts.size % n > 0)) > 0
    is_discordant = counts.by_stratum(counts.size > 0) > 1
    n_whole = _n_sets(counts, is_whole)
    return (
        are_many
        & (n_whole > 1)
        & (2 * _n_sets(counts, has_several) > n_whole)
        & (_n_sets(counts, is_whole & is_uneven) == 0)
        & (_n_sets(counts, is_whole & is_discordant) > 0)
    )
