"""Tests of whether an effect is the same in every stratum.

The thresholds here come from simulation: `python -m benchmarks.calibration homogeneity`.
"""

import numpy as np

from ..arrays import Floats, Mask
from ..estimates import chi_square_p
from .cells import Strata, Tables
from .effect import Effect, Homogeneity

_MOST_EXCESS = 0.15
# The `_sparseness` up to which the Wald-type test holds its size.
_FOR_DIFFERENCES = 0.15
_FOR_RATIOS = 4
# A risk ratio's test fails sooner, where non-cases are scarce too.
_FOR_RISK_RATIOS, _OF_NON_CASES = 0.4, 0.1


def homogeneity(effect: Effect, strata: Strata) -> Homogeneity:
    """The effect's own test, or else one of the strata's estimates about their centre."""
    if effect.homogeneity:
        return effect.homogeneity(strata)
    return (_of_ratios if effect.ratio else _of_differences)(effect, strata)


def mostly_sparse(strata: Strata, used: Mask, timed: bool) -> Mask:
    """Whether most of each pool's strata that are used expect under 1 in some cell."""
    return 2 * strata.sum(used & (strata.tables.least_expected(timed) < 1)) > strata.sum(used)


def _sparseness(strata: Strata, used: Mask, expected: Floats) -> Floats:
    """The bias of a Wald statistic against its spread. Each stratum adds about 1 / expected."""
    return strata.sum(1 / expected, used) / np.sqrt(strata.sum(used) - 1)


def _centre(strata: Strata, used: Mask, own: Floats, variance: Floats) -> Floats:
    return strata.sum(own / variance, used) / strata.sum(1 / variance, used)


def _p(strata: Strata, used: Mask, own: Floats, variance: Floats, centre: Floats) -> Floats:
    statistic = strata.sum((own - centre[strata.owner]) ** 2 / variance, used)
    return chi_square_p(statistic, strata.sum(used) - 1)


def _of_ratios(effect: Effect, strata: Strata) -> Homogeneity:
    t = strata.tables
    own, variance = np.log(effect.point(t)), effect.variance(t)
    used = strata.comparable & np.isfinite(own + variance) & (variance > 0)
    # Stata centres on the pooled ratio. That adds to the statistic, on average, the share by
    # which its variance exceeds the least possible, so it is kept only while that is small.
    pooled = effect.pool(strata)
    spread = strata.sum(pooled.weight**2 * variance, used)
    weight = strata.sum(pooled.weight, used)
    precision = strata.sum(1 / variance, used)
    has_all = strata.sum(t.has_all_margins(effect.timed) & ~used) == 0
    is_efficient = has_all & (spread / weight**2 * precision - 1 < _MOST_EXCESS)
    centre = np.where(is_efficient, np.log(pooled.estimate), _centre(strata, used, own, variance))
    p = _p(strata, used, own, variance, centre)
    return Homogeneity(p, used, _too_sparse_for_ratios(strata, used, effect.timed))


def _too_sparse_for_ratios(strata: Strata, used: Mask, timed: bool) -> Mask:
    t = strata.tables
    sparseness = _sparseness(strata, used, t.least_expected(timed))
    is_sparse = mostly_sparse(strata, used, timed) | (sparseness > _FOR_RATIOS)
    if timed:
        return is_sparse
    of_non_cases = _sparseness(strata, used, np.minimum(t.n1, t.n0) * t.m0 / t.n)
    return is_sparse | ((sparseness > _FOR_RISK_RATIOS) & (of_non_cases > _OF_NON_CASES))


def _of_differences(effect: Effect, strata: Strata) -> Homogeneity:
    """Cochran's Q. A small stratum's own variance falls as its estimate strays, which inflates Q,
    so sparse strata take the variance that they would have at the common difference."""
    t = strata.tables
    own, variance, used = effect.point(t), effect.variance(t), t.has_all_margins(effect.timed)
    is_sparse = _sparseness(strata, used, t.least_expected(effect.timed)) > _FOR_DIFFERENCES
    is_sparse |= strata.sum(used & (variance == 0)) > 0
    # From the Mantel-Haenszel weights, two steps settle the centre.
    centre = _centre(strata, used, own, t.n / (t.n1 * t.n0))
    for _ in range(2):
        common = _variance_at(t, centre[strata.owner], effect.timed)
        variance = np.where(is_sparse[strata.owner], common, variance)
        centre = _centre(strata, used, own, variance)
    p = _p(strata, used, own, variance, centre)
    return Homogeneity(p, used, mostly_sparse(strata, used, effect.timed))


def _variance_at(t: Tables, difference: Floats, timed: bool) -> Floats:
    """The variance at the risks or rates that have this difference and give the cases seen."""
    most = np.inf if timed else np.minimum(1, 1 - difference)
    risk0 = np.clip((t.m1 - difference * t.n1) / t.n, np.maximum(0, -difference), most)
    risk1 = risk0 + difference
    if timed:
        return risk1 / t.n1 + risk0 / t.n0
    return (risk1 * (1 - risk1) / t.n1 + risk0 * (1 - risk0) / t.n0) * t.n / (t.n - 1)
