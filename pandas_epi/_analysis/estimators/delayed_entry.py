"""With delayed entry: whether the curves that are compared cover the same span of time."""

from dataclasses import replace

import numpy as np

from ..._stats.arrays import Floats, Mask, sum_by
from ..._stats.kaplan_meier import Curves, filled_since, followed_since
from ..._stats.notes import Note
from ..data.patterns import Patterns

FEW_AT_RISK = 10
DIFFERENT_STARTS = Note("different-starts")


def common_starts(patterns: Patterns, horizon: float, judged_at: float | None = None) -> Floats:
    """The time from which an arm and the reference are both followed, by (group, exposed arm).

    NaN where starting then would move the difference of their risks by under a standard error. A
    plot has no horizon, so it gives the time to judge by.
    """
    sample, follow_up = patterns.sample, patterns.follow_up
    assert follow_up is not None
    starts = np.full((patterns.n_groups, patterns.n_arms - 1), np.nan)
    if follow_up.entry is None or not len(sample):
        return starts
    assert sample.sets is not None
    slot = sample.sets * patterns.n_arms + patterns.arm
    n_slots = len(patterns.set_group) * patterns.n_arms
    # A few early entrants with no event leave a curve as flat as no one would.
    filled = filled_since(horizon, follow_up, slot, sample.of_all(1.0), n_slots, FEW_AT_RISK)
    own = np.fmax(filled, followed_since(horizon, follow_up, slot, n_slots))
    own = own.reshape(-1, patterns.n_arms)
    differs = (np.abs(own - own[:, :1]) > 0).any(axis=0)
    for arm in np.flatnonzero(differs).tolist():
        pair = patterns.take(np.flatnonzero(np.isin(patterns.arm, (0, arm))))
        first, common = own[:, [0, arm]].min(axis=1), own[:, [0, arm]].max(axis=1)
        at = horizon if judged_at is None else max(judged_at, np.nanmax(common))
        is_moved = _is_moved(pair, first, common, at)
        np.fmax.at(starts[:, arm - 1], patterns.set_group, np.where(is_moved, common, np.nan))
    return starts


def _is_moved(pair: Patterns, first: Floats, common: Floats, at: float) -> Mask:
    """Whether, in each set, the time that only one arm covers matters to the set's group.

    Strata are judged together, as small shifts in each can add up.
    """
    assert pair.sample.sets is not None
    size = sum_by(pair.sample.sets, pair.sample.of_all(pair.sample.own_weight), len(first))
    (early, spread), (late, _) = _differences(pair, first, at), _differences(pair, common, at)
    shift, variance = (
        sum_by(pair.set_group, np.nan_to_num(each), pair.n_groups)
        for each in (size * (early - late), size**2 * spread)
    )
    return (np.abs(shift) > np.sqrt(variance))[pair.set_group]


def _differences(pair: Patterns, starts: Floats, at: float) -> tuple[Floats, Floats]:
    """Each set's difference of the arms' risks from those starts, and its variance."""
    assert pair.sample.sets is not None
    assert pair.follow_up is not None
    assert pair.follow_up.entry is not None
    start = starts[pair.sample.sets]
    arms = replace(
        pair.sample, group=2 * pair.sample.sets + (pair.arm > 0), n_groups=2 * len(starts)
    )
    later = pair.follow_up._replace(entry=np.maximum(pair.follow_up.entry, start))
    kept = np.flatnonzero(later.exit > start)
    risk, _, variance, _ = Curves(arms.take(kept), later.take(kept), at).at_horizon()
    assert variance is not None
    return risk[1::2] - risk[::2], variance[1::2] + variance[::2]
