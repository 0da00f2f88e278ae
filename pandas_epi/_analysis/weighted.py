"""Tables under a design, and the population measures that follow from each level's ratio."""

from dataclasses import replace
from functools import partial

import numpy as np

from .._reading.settings import Settings
from .._stats import linearised
from .._stats.means import Estimate
from .._stats.notes import Note
from .._stats.tables.effect import Effect
from .._stats.variance import Sampling
from .cells import Cells
from .found import Find, Found, either, errors_of, with_sandwich
from .regression import conditional_logistic, conditions_on_strata, logistic


def tables(effect: Effect, cells: Cells, settings: Settings) -> Found:
    if effect.base:
        # With no strata, the levels' own ratios add up to that of all the exposed.
        own = cells if cells.query.strata else cells.with_levels_pooled()
        found = _from_ratios(tables, False, effect, own, settings)
    else:
        each = (
            linearised.pooled(effect, cells.sample, cells.arm, level, cells.set_group)
            for level in range(1, cells.n_arms)
        )
        found = Found.of(list(each), "mantel-haenszel")
        found.note(np.isnan(found.centre), _why_not(cells))
        found.pools_strata = True
    if not cells.query.strata:
        found.method[:] = "robust" if cells.query.robust else effect.wald_name
    elif cells.query.robust:
        found.method += "-robust"
    return found


def _why_not(cells: Cells) -> Note:
    if cells.query.strata:
        return Note("uninformative-strata")
    return Note("no-comparison")


def bruzzi(effect: Effect, cells: Cells, settings: Settings) -> Found:
    """For a case-control study, from a logistic model."""
    if cells.query.matched:
        return _from_ratios(conditional_logistic, True, effect, cells, settings)
    one, other = (partial(_from_ratios, logistic, by_set) for by_set in (True, False))
    return either(conditions_on_strata(cells), one, other, effect, cells, settings)


def _from_ratios(
    find: Find, by_set: bool, effect: Effect, cells: Cells, settings: Settings
) -> Found:
    ratios = find(effect.base, cells, replace(settings, method="auto", takes_estimator=False))
    levels = [Estimate(centre, ratios.influence(at)) for at, centre in enumerate(ratios.centre.T)]
    found = Found.of([linearised.bruzzi(effect, cells.sample, cells.arm, levels)], "")
    found.method, found.is_conditional = ratios.method, ratios.is_conditional
    found.pools_strata = True
    # The note of a level with no ratio says why there is no estimate. Any other's will do.
    has_people, notes = cells.tables.n1 > 0, ratios.notes.rows.reshape(ratios.centre.shape)
    is_known = np.isfinite(ratios.centre)
    telling = np.where(np.isnan(found.centre), has_people & ~is_known, is_known).argmax(axis=1)
    found.notes.rows = notes[np.arange(len(notes)), telling]
    found.note(np.isnan(found.centre[:, 0]) & found.notes.is_silent, Note("level-without-cases"))
    if cells.sampling is not None:
        return found
    errors = errors_of(cells, Sampling(cells.sample.sets if by_set else None))
    return with_sandwich(found, errors, unbiased=True)
