"""Pooling an effect across strata."""

from dataclasses import replace

import numpy as np

from ..._schema import CHANCE_LEVEL, CORRECTED, THIN_STRATA
from ..arrays import Floats, sum_by
from ..estimates import Estimates, chi_square_p
from .cells import Strata, Tables
from .effect import SMALL_EXPECTED, Effect, Homogeneity, note_empty_margins

_MOST_EXCESS = 0.15


def corrected_strata(strata: Strata, correction: float, timed: bool) -> tuple[Strata, Floats]:
    """The strata with `correction` applied, and how many tables it changed in each pool."""
    t = strata.tables
    # A stratum with an empty margin says nothing, and a correction must not make it speak.
    changed = t.has_all_margins(timed) & t.has_empty_cell(timed) & (correction > 0)
    corrected = replace(strata, tables=t.plus(correction * changed, timed))
    if strata.levels is None:
        return corrected, strata.total(changed)
    each, n_changed = corrected_strata(strata.levels.strata, correction, timed)
    corrected = replace(corrected, levels=strata.levels._replace(strata=each))
    return corrected, sum_by(strata.levels.whole, n_changed, strata.n_pools)


def pool(effect: Effect, strata: Strata, method: str, alpha: float, correction: float) -> Estimates:
    """The Mantel-Haenszel effect in each pool of strata."""
    result = Estimates.unknown(strata.n_pools, "mantel-haenszel")
    note_empty_margins(result.notes, strata.crude(), effect.timed)
    one_arm = strata.total(~strata.comparable & (strata.tables.n > 0)) + strata.n_rest
    result.notes.add_count(one_arm, "strata with only one arm, so no comparison")
    if correction:
        strata, changed = corrected_strata(strata, correction, effect.timed)
        result.correction = correction * (changed > 0)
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
    if effect.pooled_score and empty.any():
        limits = effect.pooled_score(strata.select(empty), result.estimate[empty], alpha)
        result.set_limits(empty, limits)
        result.method[empty] = "mantel-haenszel-score"
        result.notes.add(empty, "a cell is empty throughout, so this is the score interval")
    else:
        result.low[empty] = result.high[empty] = result.p[empty] = np.nan
    lacking = known & np.isnan(result.low)
    result.notes.add(lacking, "empty cells leave no pooled interval; use correction=0.5")
    few = known & ~empty & ~lacking & (summed.least_expected(effect.timed) < SMALL_EXPECTED)
    result.notes.add(few, f"an expected count is under {SMALL_EXPECTED}: the interval is rough")

    _test_homogeneity(result, effect, strata)
    return result


def _test_homogeneity(result: Estimates, effect: Effect, strata: Strata) -> None:
    t = strata.tables
    result.p_homogeneity, used = homogeneity(effect, strata)
    left_out = strata.sum(t.has_all_margins(effect.timed) & ~used) * ~np.isnan(result.estimate)
    result.notes.add_count(left_out, "strata left out of p_homogeneity for an empty cell")
    n_used, n_thin = strata.sum(used), strata.sum(used & (t.least_expected(effect.timed) < 1))
    is_thin = (n_used > 1) & (2 * n_thin > n_used)
    result.notes.add(is_thin, THIN_STRATA)
    if effect.if_strata_differ:
        result.notes.add(~is_thin & (result.p_homogeneity < CHANCE_LEVEL), effect.if_strata_differ)


def homogeneity(effect: Effect, strata: Strata) -> Homogeneity:
    """The effect's own test, or else the Wald-type test of the strata's estimates."""
    if effect.homogeneity:
        return effect.homogeneity(strata)
    own, variance = effect.point(strata.tables), effect.variance(strata.tables)
    own = np.log(own) if effect.ratio else own
    used = strata.comparable & np.isfinite(own + variance) & (variance > 0)

    def total(values: Floats) -> Floats:
        return strata.sum(np.where(used, values, 0))

    precision = total(1 / variance)
    centre = total(own / variance) / precision
    if effect.ratio:
        # Stata centres on the pooled ratio. That adds to the statistic, on average, the share by
        # which its variance exceeds the least possible, so it is kept only while that is small.
        pooled = effect.pool(strata)
        excess = total(pooled.weight**2 * variance) / total(pooled.weight) ** 2 * precision - 1
        has_all = strata.sum(strata.tables.has_all_margins(effect.timed) & ~used) == 0
        centre = np.where(has_all & (excess < _MOST_EXCESS), np.log(pooled.estimate), centre)
    statistic = total((own - centre[strata.owner]) ** 2 / variance)
    return Homogeneity(chi_square_p(statistic, strata.sum(used) - 1), used)
