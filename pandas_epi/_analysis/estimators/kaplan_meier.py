"""The risk by a time: Kaplan-Meier, or with competing events Aalen-Johansen, and its warnings."""

from dataclasses import replace
from functools import partial

import numpy as np

from ..._stats.arrays import Floats, Mask
from ..._stats.estimand import Contrast
from ..._stats.kaplan_meier import is_by, late_entry, risk_by
from ..._stats.means import Frequency, mean
from ..._stats.notes import Note
from ..data.patterns import Cells
from ..inference.effects import Found
from .delayed_entry import DIFFERENT_STARTS, FEW_AT_RISK, common_starts

# Thin strata are worth a note once they carry this much of the weight.
_THIN_SHARE = 0.1
FEW_FOLLOWED = Note("few-at-risk", least=FEW_AT_RISK)
_BROKEN = Note("broken-curve")


def frequency_of(cells: Cells) -> Frequency:
    if cells.query.at is None:
        return mean
    assert cells.follow_up is not None
    return partial(risk_by, cells.query.at, cells.follow_up)


def has_competing(cells: Cells) -> bool:
    """For this outcome: competing= may be a dict that names only another."""
    return bool(cells.query.named("competing", cells.query.outcome))


def curve_name(cells: Cells) -> str:
    return "aalen-johansen" if has_competing(cells) else "kaplan-meier"


def n_at_risk(cells: Cells) -> Floats:
    assert cells.follow_up is not None
    assert cells.query.at is not None
    return cells.by_arm(1.0 * cells.follow_up.at_risk(cells.query.at))


def _follow_up(
    found: Found, effect: Contrast, cells: Cells, unknown: Mask, shares: Floats | None
) -> None:
    assert cells.query.at is not None
    starts = common_starts(cells, cells.query.at)
    if effect.base:
        cells, starts = cells.with_levels_pooled(), np.fmax.reduce(starts, axis=1, keepdims=True)
    found.notes.add((~np.isnan(starts) & ~unknown).ravel(), DIFFERENT_STARTS, start=starts.ravel())
    arms = n_at_risk(cells)
    found.extra["n_at_risk"] = (arms[:, 1:] + arms[:, :1]).astype(np.int64)
    found.note(unknown, not_followed(cells, shares, "in an exposure group, "))
    for doubt, where in doubts_of_follow_up(cells, shares).items():
        is_moot = ~np.isfinite(found.centre) if doubt == FEW_FOLLOWED else unknown
        found.note((where[:, 1:] | where[:, :1]) & ~is_moot, doubt)


def not_followed(cells: Cells, shares: Floats | None, where: str = "") -> Note:
    who = "no one is" if shares is None else "a stratum has no one who is"
    what = "at risk then" if "entry" in cells.query.amounts else "followed for so long"
    return Note("not-followed", who=where + who, what=what)


def doubts_of_follow_up(cells: Cells, shares: Floats | None) -> dict[Note, Mask]:
    """Each note, and the (groups, arms) that it is for."""
    if shares is None:
        is_broken, is_thin = _weak_curves(cells)
    else:
        broken, thin = (
            cells.over_sets(shares[:, None] * each) for each in _weak_curves(cells.by_stratum())
        )
        is_broken, is_thin = broken > 0, thin > _THIN_SHARE
    return {_BROKEN: is_broken, FEW_FOLLOWED: is_thin & ~is_broken}


def _weak_curves(cells: Cells) -> tuple[Mask, Mask]:
    """(groups, arms): whether the curve is broken, and whether a few people stand for many."""
    sample, follow_up, at = cells.sample, cells.follow_up, cells.query.at
    assert follow_up is not None
    assert at is not None
    is_lost = ~follow_up.has_event(sample.outcome) & ~is_by(at, follow_up.exit)
    is_thin = (n_at_risk(cells) < FEW_AT_RISK) & (cells.by_arm(1.0 * is_lost) > 0)
    if follow_up.entry is None:
        return np.zeros_like(is_thin), is_thin
    arms = replace(sample, group=cells.slot, n_groups=is_thin.size, weight=None)
    fewest, is_broken = late_entry(at, follow_up, arms)
    return is_broken.reshape(is_thin.shape), is_thin | (fewest.reshape(is_thin.shape) < FEW_AT_RISK)
