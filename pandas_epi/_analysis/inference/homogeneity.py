"""Tests that an effect is the same in every stratum or subgroup."""

from dataclasses import replace

import numpy as np

from ..._reading.arguments.settings import Settings
from ..._stats.arrays import Floats, Ints
from ..._stats.estimand import Estimand
from ..._stats.joint_tests import welch_test
from ..._stats.notes import Note
from ..._stats.tables.effect import SMALL_EXPECTED
from ..data.patterns import Patterns
from .effects import FindEffects, LevelEffects
from .intervals import lacks_spread
from .joint_tests import equality_across_units
from .standard_errors import variances

MOST_STRATA_TESTED = 50


def homogeneity_of_strata(
    find: FindEffects,
    effect: Estimand,
    pooled: LevelEffects,
    patterns: Patterns,
    settings: Settings,
) -> Floats:
    """The test that the strata's own effects are all the same."""
    too_many = patterns.n_sets > MOST_STRATA_TESTED
    is_known = ~np.isnan(pooled.centre)
    pooled.note(too_many[:, None] & is_known, Note("too-many-strata", most=MOST_STRATA_TESTED))
    if too_many.all():
        return np.full(pooled.centre.shape, np.nan)
    if too_many.any():
        patterns = patterns.take(np.flatnonzero(~too_many[patterns.sample.owner]))
    strata, owner = patterns.by_stratum(), patterns.set_group
    effects = find(effect, strata, replace(settings, method="auto"))
    estimated = variances(effects, strata)
    variance, dof = estimated.variance, estimated.dof
    used = np.isfinite(effects.centre + variance) & (variance > 0)
    used &= ~np.asarray(lacks_spread(effect, strata))
    effects.centre = np.where(used, effects.centre, np.nan)
    n_used = patterns.over_sets(used)
    n_omitted = (patterns.n_sets[:, None] - n_used) * is_known
    pooled.notes.add_count(n_omitted.ravel(), Note("homogeneity-omits-strata"))
    if patterns.query.survey is None:
        p = independent_equality(effects.centre, variance, dof, owner, patterns.n_groups)
    else:
        p = equality_across_units(effects, strata, owner, patterns.n_groups)
    is_weak = estimated.are_weak_together(used, patterns.over_sets)
    if not patterns.is_slope and _needs_large_strata(effect, patterns):
        is_sparse = strata.tables.least_expected(effect.timed) < SMALL_EXPECTED
        is_weak |= patterns.over_sets(used & is_sparse) > 0
    pooled.note(is_weak & ~np.isnan(p), Note("sparse-homogeneity"))
    return p


def _needs_large_strata(effect: Estimand, patterns: Patterns) -> bool:
    """Whether a sparse stratum's variance is too small, as a sandwich's or a difference's is."""
    return patterns.sampling is not None or not (effect.timed or effect.of_odds) or not effect.ratio


def independent_equality(
    centres: Floats, variance: Floats, dof: Floats | None, parent: Ints, n_parents: int
) -> Floats:
    """For each parent and effect, the p value that its independent groups are alike.

    The arrays are of (groups, effects).
    """
    width = centres.shape[1]
    slot = (parent[:, None] * width + np.arange(width)).ravel()
    dof = np.full(centres.shape, np.inf) if dof is None else dof
    p = welch_test(centres.ravel(), variance.ravel(), dof.ravel(), slot, n_parents * width)
    return p.reshape(n_parents, width)
