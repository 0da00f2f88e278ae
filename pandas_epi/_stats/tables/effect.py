"""An effect is a contrast that a table gives. Here are the rules that all of them follow."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Mask
from ..estimand import Estimand
from ..estimates import Estimates, Interval
from ..notes import Note, Notes
from .cells import Strata, Tables

Method = Callable[[Tables, float], Interval]
SMALL_EXPECTED = 5
SMALL_CELL = 3
SPARSE = Note("small-expected", least=SMALL_EXPECTED)
SKEWED = Note("small-cell", least=SMALL_CELL)


class Pooled(NamedTuple):
    estimate: Floats
    variance: Floats  # of the log, for a ratio
    weight: Floats  # per stratum


class Homogeneity(NamedTuple):
    p: Floats
    used: Mask  # per stratum
    is_sparse: Mask  # per pool: whether the test no longer holds its size


@dataclass(frozen=True, eq=False, kw_only=True)
class Effect(Estimand):
    point: Callable[[Tables], Floats]
    variance: Callable[[Tables], Floats]  # of the log, for a ratio
    pool: Callable[[Strata], Pooled]
    weight: Callable[[Tables], Floats]  # a stratum's, in the pool
    # Besides Wald's. "score" is what "auto" falls back on.
    methods: Mapping[str, Method]
    for_small_samples: str = "score"
    # The least of the cells that no log evens out: where it is small, Wald limits are too narrow.
    skewing_cell: Callable[[Tables], Floats] = lambda t: np.full(len(t.a), np.inf)
    # For pools whose Wald variance has collapsed: from their strata, estimates and alpha.
    pooled_score: Callable[[Strata, Floats, float], Interval] | None = None
    homogeneity: Callable[[Strata], Homogeneity] | None = None
    if_strata_differ: Note | None = None  # where pooling them then misleads


def estimate(effect: Effect, t: Tables, method: str, alpha: float, correction: float) -> Estimates:
    """The effect in each table, by `method`."""
    result = Estimates.unknown(len(t.a), effect.wald_name)
    known = t.has_both_arms
    few = known & (t.least_expected(effect.timed) < SMALL_EXPECTED)
    note_empty_margins(result.notes, t, effect.timed)
    if correction:
        corrected = known & t.has_empty_cell(effect.timed)
        t = t.plus(correction * corrected, effect.timed)
        result.correction = correction * corrected
        result.notes.add(corrected, Note("corrected", amount=correction))
    result.estimate = np.where(known, effect.point(t), np.nan)
    known &= ~np.isnan(result.estimate)
    result.variance = effect.variance(t)
    skewed = is_skewed(effect, t)

    if method == "auto":
        method = "score"
        by_wald = ~(known & t.has_empty_cell(effect.timed))
        result.notes.add(~by_wald, Note("empty-cell"))
        result.notes.add(~by_wald & few, SPARSE)
        # A difference's score limits allow for the skew; those carried over from a ratio do not.
        result.notes.add(effect.ratio & ~by_wald & ~few & skewed, SKEWED)
    else:
        by_wald = np.full(len(known), method not in effect.methods)
    result.method[~by_wald] = method
    rows = known & ~by_wald
    if rows.any():
        result.set_interval(rows, effect.methods[method](t.take(rows), alpha))
        result.note_unsolved(rows)
    rows = known & by_wald
    if rows.any():
        result.set_interval(rows, effect.wald(result.estimate[rows], result.variance[rows], alpha))
        # The exact methods take no correction.
        better = "score" if correction else effect.for_small_samples
        _note_weak_wald(result, better, rows, few, skewed)
    result.settle_ties(effect.null, alpha)
    return result


def is_skewed(effect: Effect, t: Tables) -> Mask:
    return effect.skewing_cell(t) < SMALL_CELL


def _note_weak_wald(result: Estimates, method: str, rows: Mask, few: Mask, skewed: Mask) -> None:
    broken = rows & np.isnan(result.low)
    better = f"method={method!r}"
    result.notes.add(broken, Note("empty-cell-no-interval", use="method='score'"))
    result.notes.add(rows & few & ~broken, SPARSE.with_values(use=better))
    result.notes.add(rows & skewed & ~few & ~broken, SKEWED.with_values(use=better))


def note_empty_margins(notes: Notes, t: Tables, timed: bool) -> None:
    what = "person-time" if timed else "one"
    notes.add(t.n1 == 0, Note("no-exposed", what=what))
    notes.add(t.n0 == 0, Note("no-unexposed", what=what))
    has_both_arms = t.has_both_arms
    notes.add(has_both_arms & (t.m1 == 0), Note("no-cases"))
    if not timed:
        notes.add(has_both_arms & (t.m0 == 0), Note("only-cases"))


def ratio_limits(
    lower_limit: Callable[[Tables], Floats], tables: Tables, solvable: Callable[[Tables], Mask]
) -> tuple[Floats, Floats]:
    """Both limits of a ratio from its lower limit, which is 0 where it is not `solvable`."""
    both = tables.both_ways()
    lower = np.zeros(len(both.a))
    which = solvable(both)
    lower[which] = lower_limit(both.take(which))
    low, swapped_low = np.split(lower, 2)
    return low, 1 / swapped_low
