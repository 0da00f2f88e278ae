"""Arms compared by their own frequencies: by a time, or weighted over the strata."""

from dataclasses import replace

import numpy as np

from ..._reading.arguments.settings import EXPOSED, Settings
from ..._reading.standards.lookup import Standard
from ..._stats.arrays import Floats, sum_by
from ..._stats.cluster_correction import Working
from ..._stats.estimand import Contrast
from ..._stats.means import Estimate, Pair, Standardised
from ..._stats.notes import Note
from ..data.counts import check_size
from ..data.patterns import Cells
from ..inference.effects import Found
from ..inference.working_regression import of_means, of_standardised
from .compare_arms import _Pairs, compared
from .kaplan_meier import (
    curve_name,
    frequency_of,
)


def by_stratum(cells: Cells) -> Standardised:
    check_size(cells.exposure, len(cells.set_group), len(cells.sample), "strata=")
    return Standardised(frequency_of(cells), cells.sample, cells.arm, cells.n_arms, cells.set_group)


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
