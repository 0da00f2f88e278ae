"""The cases that an exposure accounts for across strata, with a pooled ratio for each level.

This is Bruzzi's form; Levin's formula is biased under confounding. Variances are by the delta
method, with the cells as independent Poisson counts, which gives the same for a multinomial sample.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, sum_by
from .cells import LevelStrata, Strata, Tables
from .effect import Effect, Homogeneity, Pooled
from .homogeneity import homogeneity
from .odds_ratio import ODDS_RATIO
from .risk_ratio import RISK_RATIO

# A level with no cases has a ratio of 0, and cases / ratio is then the limit as they vanish.
_VANISHING = 1e-8


class _Attributable(NamedTuple):
    """Each pool's attributable cases, and their variance."""

    crude: Tables
    cases: Floats
    variance: Floats
    covariance: Floats  # with the count of all cases


def _levels(strata: Strata) -> LevelStrata:
    return strata.levels or LevelStrata(
        strata, np.arange(len(strata.owner)), np.arange(strata.n_pools)
    )


def _with_vanishing_cases(base: Effect, strata: Strata) -> Strata:
    t = strata.tables
    has_none = (strata.total(t.a) == 0)[strata.owner] & strata.comparable
    expected = base.pool(strata).weight * t.n / t.n0
    return replace(strata, tables=t._replace(a=np.where(has_none, _VANISHING * expected, t.a)))


def _case_covariances(base: Effect, strata: Strata) -> tuple[Floats | float, Floats | float]:
    """The covariance of the pooled log ratio with all exposed, and all unexposed, cases."""
    if base is not RISK_RATIO:
        return 1.0, -1.0
    # In a cohort they are 1 - risk. Each arm's risk is taken from the other arm and the ratio,
    # which stays unbiased when an arm holds a single person.
    t = strata.tables
    both = strata.sum(t.a * t.c / t.n)
    return 1 - both / strata.sum(t.c * t.n1 / t.n), both / strata.sum(t.a * t.n0 / t.n) - 1


def _between_levels(
    base: Effect, levels: LevelStrata, pooled: Pooled, slope: Floats, size: int
) -> Floats:
    """The sum, over pairs of levels, of both slopes times the covariance of their log ratios.

    In a stratum that covariance comes from the shared reference, and is a sum of products of a
    factor from each level.
    """
    strata, t = levels.strata, levels.strata.tables
    ratio = pooled.estimate[strata.owner]
    scale = (slope / (pooled.estimate * strata.sum(pooled.weight)))[strata.owner] / t.n
    if base is ODDS_RATIO:
        factors = [(t.a * t.d, t.a), (ratio * t.b * t.c, ratio * t.b)]
    else:
        factors = [(ratio * t.n1 * t.c if base.timed else t.a * t.d, ratio * t.n1)]
    counts = strata.comparable & (slope != 0)[strata.owner]
    total = np.zeros(len(scale))
    for pair in factors:
        one, other = (np.where(counts, scale * factor, 0) for factor in pair)
        total += one * (sum_by(levels.stratum, other, 0)[levels.stratum] - other)
    return sum_by(levels.whole[strata.owner], total, size)


def _attributable(base: Effect, strata: Strata) -> _Attributable:
    levels = _levels(strata)
    crude = levels.strata.crude()
    levels = levels._replace(strata=_with_vanishing_cases(base, levels.strata))
    pooled, cases = base.pool(levels.strata), levels.strata.crude().a
    # A level with no cases and no comparison says nothing, and must not spoil the others.
    speaks = (crude.a > 0) | ~np.isnan(pooled.estimate)

    def total(values: Floats) -> Floats:
        return sum_by(levels.whole, np.where(speaks, values, 0), strata.n_pools)

    def summed(cell: Floats) -> Floats:
        return sum_by(levels.whole, cell, strata.n_pools)

    # `anyway` are a level's cases without the exposure, and also the slope on its log ratio.
    anyway = np.where(speaks, cases / pooled.estimate, 0)
    fraction = 1 - 1 / pooled.estimate
    exposed, unexposed = _case_covariances(base, levels.strata)
    variance = total(
        cases * fraction**2 + anyway**2 * pooled.variance + 2 * fraction * anyway * exposed
    ) + _between_levels(base, levels, pooled, anyway, strata.n_pools)
    attributable = np.where(summed(1.0 * speaks) > 0, total(crude.a - anyway), np.nan)
    covariance = attributable + total(anyway * np.add(exposed, unexposed))
    all_levels = strata.crude()._replace(a=summed(crude.a), n1=summed(crude.n1))
    return _Attributable(all_levels, attributable, variance, covariance)


def remaining(base: Effect, strata: Strata) -> Pooled:
    """The share of all cases that would remain without the exposure."""
    crude, cases, variance, covariance = _attributable(base, strata)
    share = cases / crude.m1
    spread = variance - 2 * share * covariance + share**2 * crude.m1
    return Pooled(1 - share, spread / (crude.m1 - cases) ** 2, base.pool(strata).weight)


def excess(base: Effect, strata: Strata) -> Pooled:
    """The attributable cases per person, or per person-time."""
    crude, cases, variance, _ = _attributable(base, strata)
    spread = variance if base.timed else variance - cases**2 / crude.n
    return Pooled(cases / crude.n, spread / crude.n**2, base.pool(strata).weight)


def homogeneity_of_levels(base: Effect, strata: Strata) -> Homogeneity:
    """The least p of the levels' own tests, with Bonferroni's adjustment."""
    levels = _levels(strata)
    each, _, is_sparse = homogeneity(base, levels.strata)
    least = np.full(strata.n_pools, np.nan)
    np.fmin.at(least, levels.whole, each)
    p = np.minimum(1, least * sum_by(levels.whole, ~np.isnan(each), strata.n_pools))
    any_sparse = sum_by(levels.whole, is_sparse & ~np.isnan(each), strata.n_pools) > 0
    return Homogeneity(p, homogeneity(base, strata).used, any_sparse)
