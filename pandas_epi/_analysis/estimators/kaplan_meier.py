"""The risk by a time: Kaplan-Meier, or with competing events Aalen-Johansen, and its warnings.

Arms are compared by `standardize.compare_in_study_population`, and a single risk comes from
`frequency.from_patterns`. Both get the curve from `frequency_of`. The formulas are in
`_stats/kaplan_meier.py`.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from ..._stats.arrays import Floats, Mask
from ..._stats.estimand import Estimand
from ..._stats.kaplan_meier import is_by, late_entry, risk_by
from ..._stats.notes import Note
from ..._stats.risks_and_rates import FrequencyOf, mean
from ..data.patterns import Patterns
from ..inference.effects import LevelEffects
from .delayed_entry import DIFFERENT_STARTS, FEW_AT_RISK, common_starts

# Sparse strata are worth a note once they carry this much of the weight.
_SPARSE_SHARE = 0.1
FEW_FOLLOWED = Note("few-at-risk", least=FEW_AT_RISK)
_BROKEN = Note("broken-curve")


def frequency_of(patterns: Patterns) -> FrequencyOf:
    """The function that gives a sample's risk or rate: with at=, from its Kaplan-Meier curve."""
    if patterns.query.at is None:
        return mean
    assert patterns.follow_up is not None
    return partial(risk_by, patterns.query.at, patterns.follow_up)


def has_competing(patterns: Patterns) -> bool:
    """Whether this outcome has a competing event. competing= may name only another's."""
    return bool(patterns.query.named("competing", patterns.query.outcome))


def curve_name(patterns: Patterns) -> str:
    return "aalen-johansen" if has_competing(patterns) else "kaplan-meier"


def note_follow_up(
    effects: LevelEffects,
    effect: Estimand,
    patterns: Patterns,
    unknown: Mask,
    shares: Floats | None,
) -> None:
    assert patterns.query.at is not None
    starts = common_starts(patterns, patterns.query.at)
    if effect.is_population:
        patterns = patterns.with_levels_pooled()
        starts = np.fmax.reduce(starts, axis=1, keepdims=True)
    effects.notes.add(
        (~np.isnan(starts) & ~unknown).ravel(), DIFFERENT_STARTS, start=starts.ravel()
    )
    arms = patterns.n_at_risk
    effects.extra["n_at_risk"] = (arms[:, 1:] + arms[:, :1]).astype(np.int64)
    effects.note(unknown, not_followed(patterns, shares, "in an exposure group, "))
    for warning, where in warnings_of_follow_up(patterns, shares).items():
        is_moot = ~np.isfinite(effects.centre) if warning == FEW_FOLLOWED else unknown
        effects.note((where[:, 1:] | where[:, :1]) & ~is_moot, warning)


def not_followed(patterns: Patterns, shares: Floats | None, where: str = "") -> Note:
    who = "no one is" if shares is None else "a stratum has no one who is"
    what = "at risk then" if "entry" in patterns.query.amounts else "followed for so long"
    return Note("not-followed", who=where + who, what=what)


def warnings_of_follow_up(patterns: Patterns, shares: Floats | None) -> dict[Note, Mask]:
    """Each note, and the (groups, arms) that it is for."""
    if shares is None:
        is_broken, is_sparse = _weak_curves(patterns)
    else:
        broken, sparse = (
            patterns.over_sets(shares[:, None] * each)
            for each in _weak_curves(patterns.by_stratum())
        )
        is_broken, is_sparse = broken > 0, sparse > _SPARSE_SHARE
    return {_BROKEN: is_broken, FEW_FOLLOWED: is_sparse & ~is_broken}


def _weak_curves(patterns: Patterns) -> tuple[Mask, Mask]:
    """Whether each (group, arm)'s curve is broken, and whether a few people stand for many."""
    sample, follow_up, at = patterns.sample, patterns.follow_up, patterns.query.at
    assert follow_up is not None
    assert at is not None
    is_sparse = patterns.n_at_risk < FEW_AT_RISK
    if is_sparse.any():
        is_lost = ~follow_up.has_event(sample.outcome) & ~is_by(at, follow_up.exit)
        is_sparse &= patterns.by_arm(1.0 * is_lost) > 0
    if follow_up.entry is None:
        return np.zeros_like(is_sparse), is_sparse
    arms = replace(sample, group=patterns.slot, n_groups=is_sparse.size, weight=None)
    fewest, is_broken = late_entry(at, follow_up, arms)
    return is_broken.reshape(is_sparse.shape), is_sparse | (
        fewest.reshape(is_sparse.shape) < FEW_AT_RISK
    )
