"""Pooling an effect across strata."""

from dataclasses import replace

import numpy as np

from ..._schema import CORRECTED, THIN_STRATA
from ..arrays import Floats, Ints, Mask
from ..estimates import Estimates, Limits, chi_square_p, critical_z, two_sided_p
from ..roots import solve_ratio
from .cells import Strata, Tables
from .effect import SMALL_EXPECTED, Effect, Homogeneity, note_empty_margins


def corrected_strata(strata: Strata, correction: float, timed: bool) -> tuple[Strata, Floats]:
    """The strata with `correction` applied, and how many it changed in each pool."""
    t = strata.tables
    # A stratum with an empty margin says nothing, and a correction must not make it speak.
    changed = t.has_all_margins(timed) & t.has_empty_cell(timed) & (correction > 0)
    return replace(strata, tables=t.plus(correction * changed, timed)), strata.total(changed)


def pool(effect: Effect, strata: Strata, method: str, alpha: float, correction: float) -> Estimates:
    """The Mantel-Haenszel effect in each pool of strata."""
    result = Estimates.unknown(strata.n_pools, "mantel-haenszel")
    note_empty_margins(result.notes, strata.crude(), effect.timed)
    one_arm = ~strata.comparable & (strata.tables.n > 0)
    result.notes.add_count(strata.total(one_arm), "strata with only one arm, so no comparison")
    if correction:
        strata, changed = corrected_strata(strata, correction, effect.timed)
        result.notes.add_count(changed, f"strata with {correction:g} {CORRECTED}")
    result.estimate, variance, _ = effect.pool(strata)
    result.low, result.high, result.p = effect.wald(result.estimate, variance, alpha)
    known = ~np.isnan(result.estimate)
    result.notes.add(~known, "the strata hold too little to compare the arms")

    informative = strata.tables.has_all_margins(effect.timed)
    summed = Tables(*(strata.total(cell * informative) for cell in strata.tables))
    # With a cell empty throughout, the Wald variance loses that arm's share and collapses.
    empty = known & (summed.has_empty_cell(effect.timed) | np.isnan(result.low))
    empty &= method == "auto"
    if effect.score_terms and empty.any():
        result.set_limits(empty, _score_limits(effect, strata, empty, result.estimate, alpha))
        result.method[empty] = "mantel-haenszel-score"
        result.notes.add(empty, "a cell is empty throughout, so this is the score interval")
    else:
        result.low[empty] = result.high[empty] = result.p[empty] = np.nan
    lacking = known & np.isnan(result.low)
    result.notes.add(lacking, "empty cells leave no pooled interval; use correction=0.5")
    few = known & ~empty & ~lacking & (summed.least_expected(effect.timed) < SMALL_EXPECTED)
    result.notes.add(few, f"an expected count is under {SMALL_EXPECTED}: the interval is rough")

    statistic, used = homogeneity(effect, strata)
    n_used = strata.sum(used)
    result.p_homogeneity = chi_square_p(statistic, n_used - 1)
    clause = "strata left out of p_homogeneity for an empty cell"
    result.notes.add_count(strata.sum(informative & ~used) * known, clause)
    n_thin = strata.sum(used & (strata.tables.least_expected(effect.timed) < 1))
    result.notes.add((n_used > 1) & (2 * n_thin > n_used), THIN_STRATA)
    return result


def _score_limits(
    effect: Effect, strata: Strata, pools: Mask, estimate: Floats, alpha: float
) -> Limits:
    """Invert the strata's score statistics, summed with Mantel-Haenszel weights."""
    assert effect.score_terms
    terms, n_pools = effect.score_terms, int(pools.sum())
    rows = strata.comparable & pools[strata.owner]
    owner = (np.cumsum(pools) - 1)[strata.owner[rows]]
    both = Strata(
        strata.tables.take(rows).both_ways(), np.append(owner, owner + n_pools), 2 * n_pools
    )
    t, every = both.tables, np.arange(2 * n_pools)
    weight = t.n1 * t.n0 / t.n
    own = estimate[pools]
    centre = np.append(own, 1 / own if effect.ratio else -own)

    def z_score(values: Floats, which: Ints) -> Floats:
        tried = np.full(len(every), effect.null)
        tried[which] = values
        gap, variance = terms(t, tried[both.owner])
        total = both.total(weight * gap)
        return np.where(total == 0, 0, total / np.sqrt(both.total(weight**2 * variance)))[which]

    def falling_with_reach(reach: Floats, which: Ints) -> Floats:
        return -z_score(np.maximum(centre[which] - reach, effect.bounds[0]), which)

    z, floor = critical_z(alpha), 0 if effect.ratio else effect.bounds[0]
    lower, which = np.full(len(every), float(floor)), every[centre > floor]
    ones = np.ones(len(which))
    if effect.ratio:
        lower[which] = solve_ratio(z_score, z, np.minimum(centre[which], 1), ones, (which,))
    else:
        guess = 1 / both.total(weight)[which]
        lower[which] = centre[which] - solve_ratio(falling_with_reach, -z, guess, ones, (which,))
    low, swapped_low = np.split(lower, 2)
    p = two_sided_p(z_score(np.full(n_pools, effect.null), every[:n_pools]))
    return Limits(low, 1 / swapped_low if effect.ratio else -swapped_low, p)


def homogeneity(effect: Effect, strata: Strata) -> Homogeneity:
    """The effect's own test, or else the Wald-type test about the pooled value."""
    if effect.homogeneity:
        return effect.homogeneity(strata)
    own, pooled = effect.point(strata.tables), effect.pool(strata).estimate[strata.owner]
    gap = np.log(own / pooled) if effect.ratio else own - pooled
    variance = effect.variance(strata.tables)
    used = np.isfinite(gap + variance) & (variance > 0)
    return Homogeneity(strata.sum(np.where(used, gap**2 / variance, 0)), used)
