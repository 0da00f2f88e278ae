"""Arms compared by their own frequencies: by a time, or weighted over the strata."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np

from ..._reading.arguments.settings import EXPOSED, Settings
from ..._reading.standards.lookup import Standard
from ..._stats.arrays import Floats, Mask, sum_by
from ..._stats.estimand import Contrast
from ..._stats.kaplan_meier import is_by, late_entry, risk_by
from ..._stats.means import Estimate, Frequency, Pair, Standardised, contrast, mean
from ..._stats.notes import Note
from ..._stats.small_sample import Working
from ..data.counts import check_size
from ..data.patterns import Cells
from ..inference.effects import Found
from ..inference.working_regression import of_means, of_standardised
from .delayed_entry import DIFFERENT_STARTS, FEW_AT_RISK, common_starts
from .on_patterns import frequency_columns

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


def by_stratum(cells: Cells) -> Standardised:
    check_size(cells.exposure, len(cells.set_group), len(cells.sample), "strata=")
    return Standardised(frequency_of(cells), cells.sample, cells.arm, cells.n_arms, cells.set_group)


@dataclass(frozen=True)
class _Pairs:
    """Each is made when it is asked for."""

    of_level: Callable[[int], Pair]
    n_levels: int

    def __len__(self) -> int:
        return self.n_levels

    def __getitem__(self, at: int) -> Pair:
        return self.of_level(at + 1)


def compared(
    effect: Contrast,
    pairs: "list[Pair] | _Pairs",
    cells: Cells,
    method: str,
    working: Callable[[int, Estimate], Working],
    shares: Floats | None = None,
) -> Found:
    """`shares` are the strata's, where each has a curve of its own."""

    # An influence is as long as the sample, so only one level's is held at a time.
    @lru_cache(maxsize=1)
    def of(level: int) -> tuple[Estimate, Floats, Floats]:
        pair = pairs[level - 1]
        return contrast(effect, pair, cells.sample.owner), pair.exposed.value, pair.unexposed.value

    levels = range(1, len(pairs) + 1)
    effects, *sides = zip(
        *((Estimate(own.value, np.zeros(0), own.variance), *two) for own, *two in map(of, levels)),
        strict=True,
    )
    found = Found.of(effects, lambda level, _: working(level, of(level)[0]), method)
    found.influence = lambda at: of(at + 1)[0].influence
    exposed, unexposed = map(np.column_stack, sides)
    found.extra = frequency_columns(effect, exposed, unexposed)
    found.needs_large_arms = bool(cells.query.adjusted_for)
    found.weights_strata = shares is not None
    found.note(effect.ratio & (exposed == 0) & (unexposed == 0), Note("no-cases"))
    if cells.query.at is not None:
        _follow_up(found, effect, cells, np.isnan(exposed + unexposed), shares)
    return found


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


def to_sample(effect: Contrast, cells: Cells, settings: Settings) -> Found:
    """With no model. Without strata, these are the arms' plain frequencies."""
    strata = by_stratum(cells)

    def pair_of(level: int) -> Pair:
        arm = None if effect.base else level
        among = arm if settings.target == EXPOSED else None
        return strata.pair(strata.to_sample(arm, among), strata.to_sample(0, among))

    def working(level: int, own: Estimate) -> Working:
        return of_standardised(effect, own.influence, cells, level, settings.target == EXPOSED)

    pairs = _Pairs(pair_of, 1 if effect.base else cells.n_arms - 1)
    if cells.query.strata:
        found = compared(effect, pairs, cells, "standardized", working, _own_shares(cells, strata))
    else:
        found = compared(effect, pairs, cells, curve_name(cells), working)
    is_empty, is_held = strata.size == 0, strata.size.sum(axis=1, keepdims=True) > 0
    lacks = is_empty[:, :1] & is_held
    if settings.target == EXPOSED:
        lacks = lacks & ~is_empty[:, 1:]
    elif not effect.base:
        lacks = lacks | (is_empty[:, 1:] & is_held)
    lacking = cells.over_sets(lacks)
    reason = Note("group-lacks-strata", remedy="merge them, or adjust for them with covariates=")
    found.refuse(lacking > 0, reason if cells.query.strata else Note("empty-group"))
    found.refuse(cells.tables.has_both_arms.sum(axis=1) == 0, Note("empty-group"))
    return found


def _own_shares(cells: Cells, strata: Standardised) -> Floats:
    size = strata.size.sum(axis=1)
    return size / sum_by(cells.set_group, size, cells.n_groups)[cells.set_group]


def standard_shares(cells: Cells, settings: Settings) -> tuple[Cells, Floats, Floats, list[Note]]:
    """The cells in the standard's strata, and each stratum's share.

    Then per (group, arm) the number of the standard's strata that are empty, and notes.
    """
    sample, n_sets = cells.sample, len(cells.set_group)
    check_size(cells.exposure, n_sets, len(sample), "strata=")
    assert sample.sets is not None
    size = sample.of_all(sample.own_size)
    needed = sum_by(sample.sets, size, n_sets) > 0
    shares = Standard(settings.standard, cells.query.strata).shares_for(
        cells.keys, needed, cells.set_group
    )
    sets = shares.unit[sample.sets]
    is_held = sum_by(sets * cells.n_arms + cells.arm, size, n_sets * cells.n_arms) > 0
    n_held = cells.over_sets(is_held.reshape(-1, cells.n_arms) & (shares.share[:, None] > 0))
    cells = replace(cells, sample=replace(sample, sets=sets))
    return cells, shares.share, shares.n_needed - n_held, shares.notes


def to_standard(effect: Contrast, cells: Cells, settings: Settings) -> Found:
    cells, shares, lacking, doubts = standard_shares(cells, settings)
    strata = by_stratum(cells)
    reference = strata.to_standard(0, shares)
    found = compared(
        effect,
        _Pairs(
            lambda arm: strata.pair(strata.to_standard(arm, shares), reference), cells.n_arms - 1
        ),
        cells,
        "direct",
        lambda _, own: of_means(own.influence, cells, strata.slot, shares=shares),
        shares,
    )
    found.is_conditional = ~cells.has_thin_strata  # as they are once summed
    is_lacking = lacking[:, 1:] + lacking[:, :1] > 0
    found.refuse(is_lacking, Note("group-lacks-strata", remedy="use wider strata"))
    found.notes.add_to_all(doubts)
    for name, side in zip(found.extra, (lacking[:, 1:], lacking[:, :1]), strict=False):
        found.extra[name] = np.where(side > 0, np.nan, found.extra[name])
    return found
