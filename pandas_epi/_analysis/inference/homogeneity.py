"""Tests that an effect is the same in every stratum or subgroup."""

from dataclasses import replace

import numpy as np

from ..._reading.arguments.settings import Settings
from ..._stats.arrays import Floats, Ints
from ..._stats.estimand import Contrast
from ..._stats.joint_tests import welch_test
from ..._stats.notes import Note
from ..._stats.tables.effect import SMALL_EXPECTED
from ..data.patterns import Cells
from .effects import Find, Found
from .intervals import lacks_spread
from .joint_tests import equality_across_units
from .standard_errors import variances

MOST_STRATA_TESTED = 50


def _homogeneity(
    find: Find, effect: Contrast, pooled: Found, cells: Cells, settings: Settings
) -> Floats:
    """The test that the strata's own effects are all the same."""
    too_many = cells.n_sets > MOST_STRATA_TESTED
    is_known = ~np.isnan(pooled.centre)
    pooled.note(too_many[:, None] & is_known, Note("too-many-strata", most=MOST_STRATA_TESTED))
    if too_many.all():
        return np.full(pooled.centre.shape, np.nan)
    if too_many.any():
        cells = cells.take(np.flatnonzero(~too_many[cells.sample.owner]))
    strata, owner = cells.by_stratum(), cells.set_group
    found = find(effect, strata, replace(settings, method="auto"))
    errors = variances(found, strata)
    variance, dof = errors.variance, errors.dof
    used = (
        np.isfinite(found.centre + variance)
        & (variance > 0)
        & ~np.asarray(lacks_spread(effect, strata))
    )
    found.centre = np.where(used, found.centre, np.nan)
    n_used = cells.over_sets(used)
    n_omitted = (cells.n_sets[:, None] - n_used) * is_known
    pooled.notes.add_count(n_omitted.ravel(), Note("homogeneity-omits-strata"))
    if cells.query.survey is None:
        p = independent_equality(found.centre, variance, dof, owner, cells.n_groups)
    else:
        p = equality_across_units(found, strata, owner, cells.n_groups)
    is_weak = errors.are_weak_together(used, cells.over_sets)
    if not cells.is_slope and _needs_large_strata(effect, cells):
        is_sparse = strata.tables.least_expected(effect.timed) < SMALL_EXPECTED
        is_weak |= cells.over_sets(used & is_sparse) > 0
    pooled.note(is_weak & ~np.isnan(p), Note("sparse-homogeneity"))
    return p


def _needs_large_strata(effect: Contrast, cells: Cells) -> bool:
    """Errors from a sandwich, or of a difference, are too small in a sparse stratum."""
    return cells.sampling is not None or not (effect.timed or effect.of_odds) or not effect.ratio


def independent_equality(
    centres: Floats, variance: Floats, dof: Floats | None, parent: Ints, n_parents: int
) -> Floats:
    """From arrays of (groups, effects): for each parent and effect, that its groups are alike."""
    width = centres.shape[1]
    slot = (parent[:, None] * width + np.arange(width)).ravel()
    dof = np.full(centres.shape, np.inf) if dof is None else dof
    p = welch_test(centres.ravel(), variance.ravel(), dof.ravel(), slot, n_parents * width)
    return p.reshape(n_parents, width)
