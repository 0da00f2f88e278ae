"""Running an estimator of cells on each exposure, and testing whether its effects differ."""

from collections.abc import Callable
from dataclasses import replace
from operator import attrgetter
from typing import Any

import numpy as np

from .._reading.settings import CASE_CONTROL, Settings
from .._stats.arrays import Floats, Ints
from .._stats.contrast import Contrast
from .._stats.estimates import Estimates, chi_square_p
from .._stats.joint import equality_test
from .._stats.notes import Note, Notes
from .._stats.tables.effect import SMALL_EXPECTED
from .cells import Cells
from .comparisons import Comparisons
from .found import Find, Found, errors_of, variances
from .limits import estimates, lacks_spread

MOST_STRATA_TESTED = 50


def run_on_cells(
    find: Find, tests_strata: bool, effect: Contrast, comparisons: Comparisons, settings: Settings
) -> Estimates:
    parts = []
    for counts in comparisons.table.counts:
        cells = counts.cells()
        found = find(effect, cells, settings)
        if cells.query.weighted and settings.design != CASE_CONTROL:
            found.extra = _weighted_frequencies(effect, cells) | found.extra
        p = None
        if tests_strata and cells.query.strata and not effect.base:
            p = _homogeneity(find, effect, found, cells, settings).ravel()
        parts.append(replace(estimates(effect, found, cells, settings.alpha), p_homogeneity=p))
    return _side_by_side(parts, comparisons.table.n_groups)


def _weighted_frequencies(effect: Contrast, cells: Cells) -> dict[str, Floats]:
    if cells.is_slope or effect.base:
        return {}
    values = cells.weighted_frequencies()
    return frequency_columns(effect, values[:, 1:], values[:, :1])


def frequency_columns(effect: Contrast, exposed: Floats, unexposed: Floats) -> dict[str, Floats]:
    kind = "rate" if effect.timed else "risk"
    return {
        f"{'overall' if effect.base else 'exposed'}_{kind}": exposed,
        f"unexposed_{kind}": unexposed,
    }


def _side_by_side(parts: list[Estimates], n_groups: int) -> Estimates:
    """By group, then exposure, then level."""

    def joined(get: Callable[[Estimates], Any]) -> Any:
        if get(parts[0]) is None or not n_groups:
            return get(parts[0])
        return np.hstack([get(part).reshape(n_groups, -1) for part in parts]).ravel()

    names = ("estimate", "low", "high", "p", "method", "p_homogeneity", "variance")
    arrays = {name: joined(attrgetter(name)) for name in names}
    extra = {name: joined(lambda part: part.extra[name]) for name in parts[0].extra}  # noqa: B023
    notes = Notes.of(joined(attrgetter("notes.rows")))
    return Estimates(**arrays, notes=notes, extra=extra)


def _homogeneity(
    find: Find, effect: Contrast, pooled: Found, cells: Cells, settings: Settings
) -> Floats:
    """Each stratum's own effect against the pooled one."""
    too_many = cells.n_sets > MOST_STRATA_TESTED
    is_known = ~np.isnan(pooled.centre)
    pooled.note(too_many[:, None] & is_known, Note("too-many-strata", most=MOST_STRATA_TESTED))
    if too_many.all():
        return np.full(pooled.centre.shape, np.nan)
    if too_many.any():
        cells = cells.take(np.flatnonzero(~too_many[cells.sample.owner]))
    strata, owner = cells.by_stratum(), cells.set_group
    found = find(effect, strata, replace(settings, method="auto"))
    variance = np.where(lacks_spread(effect, strata), np.nan, variances(found, strata)[0])
    gaps = (found.centre - pooled.centre[owner]) ** 2 / variance
    used = np.isfinite(gaps)
    n_used = cells.over_sets(used)
    n_omitted = (cells.n_sets[:, None] - n_used) * is_known
    pooled.notes.add_count(n_omitted.ravel(), Note("homogeneity-omits-strata"))
    if cells.sampling is None:
        p = chi_square_p(cells.over_sets(np.where(used, gaps, 0)), n_used - 1)
    else:
        found.centre = np.where(used, found.centre, np.nan)
        p = differences_p(found, strata, owner, cells.n_groups)
    if not cells.is_slope:
        thin = cells.over_sets(used & (strata.tables.least_expected(effect.timed) < SMALL_EXPECTED))
        pooled.note(
            (thin > 0) & ~np.isnan(p) & _needs_large_strata(effect, cells),
            Note("sparse-homogeneity"),
        )
    return p


def _needs_large_strata(effect: Contrast, cells: Cells) -> bool:
    """Errors from a sandwich, or of a difference, are too small in a sparse stratum."""
    return cells.sampling is not None or not (effect.timed or effect.of_odds) or not effect.ratio


def differences_p(found: Found, cells: Cells, parent: Ints, n_parents: int) -> Floats:
    """(parents, effects): the test that a parent's groups, which may share units, are alike."""
    held = np.flatnonzero(cells.sample.total(1.0) > 0)
    part = np.zeros(len(parent), np.intp)
    part[held] = np.arange(len(held)) - np.searchsorted(parent[held], parent[held])
    n_parts, group = part.max(initial=0) + 1, cells.sample.owner
    whole = replace(cells, sample=replace(cells.sample, group=parent[group], n_groups=n_parents))
    errors = errors_of(whole, part=part[group])

    def of_effect(at: int) -> Floats:
        centres = np.full((n_parents, n_parts), np.nan)
        centres[parent[held], part[held]] = found.centre[held, at]
        influence = np.where(np.isfinite(found.centre[group, at]), found.influence(at), 0)
        each = [np.where(part[group] == k, influence, 0) for k in range(n_parts)]
        dof = np.fmin.reduce([errors.dof_of(own) for own in each])
        return equality_test(centres, errors.covariance(each), dof).p

    return np.column_stack([of_effect(at) for at in range(found.centre.shape[1])])
