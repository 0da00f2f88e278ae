"""The effects of weighted tables, crude or pooled, with everyone's influence on them."""

from collections.abc import Callable, Sequence

import numpy as np

from .arrays import Floats, Ints, sum_by
from .estimand import Estimand
from .models import Sample
from .risks_and_rates import Estimate, mean
from .tables.cells import Tables
from .tables.effect import Effect

# A complex step gives a formula's slope to the last digit, with no second formula to keep right.
_STEP = 1e-30


def pooled(effect: Effect, sample: Sample, arm: Ints, level: int, owner: Ints) -> Estimate:
    """Mantel-Haenszel over the sample's sets, whose groups are `owner`. A ratio is logged."""
    assert sample.sets is not None
    sets, cases = sample.sets, sample.own_weight * sample.outcome
    parts = [(arm == side) * each for side in (level, 0) for each in (cases, sample.own_size)]
    t = Tables(*(sum_by(sets, sample.of_all(part), len(owner)) for part in parts))

    def above(t: Tables) -> Floats:
        return effect.weight(t.swapped()) if effect.ratio else t.excess

    def total(values: Floats) -> Floats:
        return sum_by(owner, np.where(t.has_both_arms, values, 0), sample.n_groups)

    top, bottom = total(above(t)), total(effect.weight(t))
    value = top / bottom
    scale = top if effect.ratio else bottom
    influence = np.zeros(len(sample))
    for cell, part in enumerate(parts):
        slope = _slope(above, t, cell) - value[owner] * _slope(effect.weight, t, cell)
        influence += np.where(t.has_both_arms, slope / scale[owner], 0)[sets] * part
    return Estimate(np.log(value) if effect.ratio else value, lambda: influence)


def _slope(function: Callable[[Tables], Floats], t: Tables, cell: int) -> Floats:
    step = _STEP * t.n
    moved = Tables(*(each + 1j * step * (at == cell) for at, each in enumerate(t)))
    return function(moved).imag / step


def bruzzi(
    effect: Estimand, sample: Sample, arm: Ints, ratios: Sequence[Estimate]
) -> tuple[Estimate, list[Floats]]:
    """A population measure from the cases' exposure, and its slope on each level's log ratio."""
    group, cases = sample.owner, sample.own_weight * sample.outcome
    share = cases / sample.total(cases)[group]
    anyway = share * (arm == 0)
    through_ratios, slopes = np.zeros(len(sample)), []
    # A case-control study needs no ratio for a level with no cases. A cohort does.
    counted = share if effect.level_ratio and effect.level_ratio.of_odds else 1
    for level, ratio in enumerate(ratios, 1):
        is_needed = sample.total(counted * (arm == level)) > 0
        own = np.where(is_needed[group], share * (arm == level) * np.exp(-ratio.value)[group], 0)
        anyway += own
        slopes.append(-sample.total(own))
        through_ratios += np.where(is_needed[group], slopes[-1][group] * ratio.influence(), 0)
    remaining = sample.total(anyway)
    influence = anyway - share * remaining[group] + through_ratios
    if effect.ratio:
        estimate = Estimate(np.log(remaining), lambda: influence / remaining[group])
        return estimate, [slope / remaining for slope in slopes]
    overall = mean(sample)
    influence = (1 - remaining)[group] * overall.influence() - overall.value[group] * influence
    estimate = Estimate((1 - remaining) * overall.value, lambda: influence)
    return estimate, [-overall.value * slope for slope in slopes]
