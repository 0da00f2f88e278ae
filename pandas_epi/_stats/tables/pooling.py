"""Pooling an effect across strata."""

from dataclasses import replace

import numpy as np

from ..arrays import Floats, Mask, sum_by
from ..estimates import CHANCE_LEVEL, Estimates
from ..notes import Note, Notes
from . import pooled_exact
from .cells import Strata, Tables
from .effect import SKEWED, SMALL_EXPECTED, SPARSE, Effect, is_skewed, note_empty_margins
from .homogeneity import homogeneity, mostly_sparse

# One sparse stratum must not hide a plain difference among the large ones.
_STRONG_EVIDENCE = 1e-4
_TOO_LITTLE = Note("uninformative-strata")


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
    """The effect in each pool of strata: Mantel-Haenszel's, or by an exact method conditional."""
    if method in pooled_exact.METHODS:
        return _conditional(effect, strata, method, alpha)
    return _mantel_haenszel(effect, strata, method, alpha, correction)


def _conditional(effect: Effect, strata: Strata, method: str, alpha: float) -> Estimates:
    pooled_exact.check_size(strata, effect.timed, method)
    result = pooled_exact.of_strata(strata, effect.timed, method, alpha)
    _note_empty_strata(result.notes, strata, effect.timed)
    result.notes.add(strata.total(strata.tables.has_all_margins(effect.timed)) == 0, _TOO_LITTLE)
    _test_homogeneity(result, effect, strata)
    return result


def _note_empty_strata(notes: Notes, strata: Strata, timed: bool) -> None:
    note_empty_margins(notes, strata.crude(), timed)
    one_arm = strata.total(~strata.comparable & (strata.tables.n > 0)) + strata.n_rest
    notes.add_count(one_arm, Note("one-group-strata"))


def _mantel_haenszel(
    effect: Effect, strata: Strata, method: str, alpha: float, correction: float
) -> Estimates:
    result = Estimates.unknown(strata.n_pools, "mantel-haenszel")
    _note_empty_strata(result.notes, strata, effect.timed)
    if correction:
        strata, changed = corrected_strata(strata, correction, effect.timed)
        result.correction = correction * (changed > 0)
        result.notes.add_count(changed, Note("corrected-strata", amount=correction))
        result.notes.add(changed > 1, Note("many-corrections"))
    result.estimate, result.variance, _ = effect.pool(strata)
    result.low, result.high, result.p = effect.wald(result.estimate, result.variance, alpha)
    known = ~np.isnan(result.estimate)
    result.notes.add(~known, _TOO_LITTLE)

    informative = strata.tables.has_all_margins(effect.timed)
    summed = Tables(*(strata.total(cell * informative) for cell in strata.tables))
    # With a cell empty throughout, the Wald variance loses that arm's share and collapses.
    empty = known & (summed.has_empty_cell(effect.timed) | np.isnan(result.low))
    empty &= method == "auto"
    if effect.pooled_score and empty.any():
        limits = effect.pooled_score(strata.select(empty), result.estimate[empty], alpha)
        result.set_interval(empty, limits)
        result.method[empty] = "mantel-haenszel-score"
        result.notes.add(empty, Note("empty-cell"))
    else:
        result.low[empty] = result.high[empty] = result.p[empty] = np.nan
    lacking = known & np.isnan(result.low)
    # Not correction=: added in every stratum, it can leave an interval that covers under half.
    use = "method='auto'" if effect.pooled_score else "attributable_proportion"
    result.notes.add(lacking, Note("no-pooled-interval", use=use))
    _note_rough(result, effect, summed, known & ~empty & ~lacking)
    _test_homogeneity(result, effect, strata)
    return result


def _note_rough(result: Estimates, effect: Effect, summed: Tables, by_wald: Mask) -> None:
    few = ~np.isnan(result.low) & (summed.least_expected(effect.timed) < SMALL_EXPECTED)
    result.notes.add(few, SPARSE)
    skewed = by_wald & ~few & is_skewed(effect, summed)
    result.notes.add(skewed, SKEWED)


def _test_homogeneity(result: Estimates, effect: Effect, strata: Strata) -> None:
    p, used, is_sparse = homogeneity(effect, strata)
    result.p_homogeneity = p
    left_out = strata.sum(strata.tables.has_all_margins(effect.timed) & ~used)
    left_out *= ~np.isnan(result.estimate)
    result.notes.add_count(left_out, Note("homogeneity-omits-strata"))
    result.notes.add(is_sparse & ~np.isnan(p), Note("sparse-homogeneity"))
    if effect.if_strata_differ:
        differ = p < np.where(is_sparse, _STRONG_EVIDENCE, CHANCE_LEVEL)
        differ &= ~mostly_sparse(strata, used, effect.timed)
        result.notes.add(differ, effect.if_strata_differ)
