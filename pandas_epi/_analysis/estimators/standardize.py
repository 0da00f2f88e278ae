"""Arms compared with no model: by Kaplan-Meier risks, or by direct standardisation."""

from dataclasses import replace

import numpy as np

from ..._reading.arguments.settings import EXPOSED, Settings
from ..._reading.standards.lookup import Standard
from ..._stats.arrays import Floats, sum_by
from ..._stats.cluster_correction import WorkingModel
from ..._stats.estimand import Estimand
from ..._stats.notes import Note
from ..._stats.risks_and_rates import Estimate, Pair, Standardized
from ..data.counts import check_size
from ..data.patterns import Patterns
from ..inference.effects import LevelEffects
from ..inference.working_regression import of_means, of_standardized
from .compare_arms import contrast_arms
from .kaplan_meier import curve_name, frequency_of


def by_stratum(patterns: Patterns) -> Standardized:
    check_size(patterns.exposure, len(patterns.set_group), len(patterns.sample), "strata=")
    return Standardized(
        frequency_of(patterns), patterns.sample, patterns.arm, patterns.n_arms, patterns.set_group
    )


def compare_in_study_population(
    effect: Estimand, patterns: Patterns, settings: Settings
) -> LevelEffects:
    """Compare the arms' risks or rates, standardised to the study's own strata.

    With at= the risks are Kaplan-Meier's. Without strata, they are the arms' plain ones.
    """
    strata = by_stratum(patterns)

    def pair_of(level: int) -> Pair:
        arm = None if effect.is_population else level
        among = arm if settings.target == EXPOSED else None
        return strata.pair(strata.to_sample(arm, among), strata.to_sample(0, among))

    def working(level: int, own: Estimate) -> WorkingModel:
        return of_standardized(effect, own.influence(), patterns, level, settings.target == EXPOSED)

    if patterns.query.strata:
        shares = _own_shares(patterns, strata)
        effects = contrast_arms(effect, pair_of, patterns, "standardized", working, shares)
    else:
        effects = contrast_arms(effect, pair_of, patterns, curve_name(patterns), working)
    is_empty, is_held = strata.size == 0, strata.size.sum(axis=1, keepdims=True) > 0
    lacks = is_empty[:, :1] & is_held
    if settings.target == EXPOSED:
        lacks = lacks & ~is_empty[:, 1:]
    elif not effect.is_population:
        lacks = lacks | (is_empty[:, 1:] & is_held)
    lacking = patterns.over_sets(lacks)
    reason = Note("group-lacks-strata", remedy="merge them, or adjust for them with covariates=")
    effects.refuse(lacking > 0, reason if patterns.query.strata else Note("empty-group"))
    effects.refuse(patterns.tables.has_both_arms.sum(axis=1) == 0, Note("empty-group"))
    return effects


def _own_shares(patterns: Patterns, strata: Standardized) -> Floats:
    size = strata.size.sum(axis=1)
    return size / sum_by(patterns.set_group, size, patterns.n_groups)[patterns.set_group]


def standard_shares(
    patterns: Patterns, settings: Settings
) -> tuple[Patterns, Floats, Floats, list[Note]]:
    """The patterns in the standard's strata, and each stratum's share.

    Then per (group, arm) the number of the standard's strata that are empty, and notes.
    """
    sample, n_sets = patterns.sample, len(patterns.set_group)
    check_size(patterns.exposure, n_sets, len(sample), "strata=")
    assert sample.sets is not None
    size = sample.of_all(sample.own_size)
    needed = sum_by(sample.sets, size, n_sets) > 0
    shares = Standard(settings.standard, patterns.query.strata).shares_for(
        patterns.keys, needed, patterns.set_group
    )
    sets = shares.summed_into[sample.sets]
    is_held = sum_by(sets * patterns.n_arms + patterns.arm, size, n_sets * patterns.n_arms) > 0
    n_held = patterns.over_sets(is_held.reshape(-1, patterns.n_arms) & (shares.share[:, None] > 0))
    patterns = replace(patterns, sample=replace(sample, sets=sets))
    return patterns, shares.share, shares.n_needed - n_held, shares.notes


def compare_in_standard_population(
    effect: Estimand, patterns: Patterns, settings: Settings
) -> LevelEffects:
    """Compare the arms' risks or rates, directly standardised to standard=."""
    patterns, shares, lacking, data_warnings = standard_shares(patterns, settings)
    strata = by_stratum(patterns)
    reference = strata.to_standard(0, shares)
    effects = contrast_arms(
        effect,
        lambda arm: strata.pair(strata.to_standard(arm, shares), reference),
        patterns,
        "direct",
        lambda _, own: of_means(own.influence(), patterns, strata.slot, shares=shares),
        shares,
    )
    effects.is_conditional = ~patterns.has_sparse_strata  # as they are once summed
    is_lacking = lacking[:, 1:] + lacking[:, :1] > 0
    effects.refuse(is_lacking, Note("group-lacks-strata", remedy="use wider strata"))
    effects.notes.add_to_all(data_warnings)
    for name, side in zip(effects.extra, (lacking[:, 1:], lacking[:, :1]), strict=False):
        effects.extra[name] = np.where(side > 0, np.nan, effects.extra[name])
    return effects
