"""Tables under a design, and the population measures that follow from each level's ratio."""

from dataclasses import replace

import numpy as np

from ..._reading.arguments.settings import Settings
from ..._stats import survey_tables
from ..._stats.cluster_correction import Working, merged
from ..._stats.means import Estimate
from ..._stats.notes import Note
from ..._stats.tables.effect import Effect
from ..data.patterns import Cells
from ..inference.effects import Find, Found
from ..inference.working_regression import of_pooled_tables, with_sampling
from .regression import conditional_logistic, logistic


def tables(effect: Effect, cells: Cells, settings: Settings) -> Found:
    if effect.base:
        # With no strata, the levels' own ratios add up to that of all the exposed.
        own = cells if cells.query.strata else cells.with_levels_pooled()
        found = _from_ratios(tables, effect, own, settings)
    else:
        each = (
            survey_tables.pooled(effect, cells.sample, cells.arm, level, cells.set_group)
            for level in range(1, cells.n_arms)
        )
        found = Found.of(
            list(each),
            lambda level, own: of_pooled_tables(effect, own.influence, cells, level),
            "mantel-haenszel",
        )
        found.note(np.isnan(found.centre), _why_not(cells))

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
    find = conditional_logistic if cells.query.matched else logistic
    return _from_ratios(find, effect, cells, settings)


def _from_ratios(find: Find, effect: Effect, cells: Cells, settings: Settings) -> Found:
    ratios = find(effect.base, cells, replace(settings, method="auto", takes_estimator=False))
    levels = [Estimate(centre, ratios.influence(at)) for at, centre in enumerate(ratios.centre.T)]
    sample = cells.sample
    estimate, slopes = survey_tables.bruzzi(effect, sample, cells.arm, levels)

    def working(*_: object) -> Working:
        influence, parts, jump = estimate.influence.copy(), [], np.zeros(len(sample))
        for at, slope in enumerate(slopes):
            own, factor = ratios.working(at), slope[sample.owner]
            # A model may share a set's influence among its people in another way.
            influence += np.where(factor != 0, factor * (own.influence - levels[at].influence), 0)
            parts += [part.times(slope) for part in own.parts]
            jump += np.nan_to_num(factor * own.jump)
        counted = sample.own_weight * sample.outcome if effect.ratio else sample.own_size
        return with_sampling(Working(influence, merged(parts), jump), cells, counted)

    found = Found.of([estimate], working, "")
    found.method, found.is_conditional = ratios.method, ratios.is_conditional

    # The note of a level with no ratio says why there is no estimate. Any other's will do.
    has_people, notes = cells.tables.n1 > 0, ratios.notes.rows.reshape(ratios.centre.shape)
    is_known = np.isfinite(ratios.centre)
    telling = np.where(np.isnan(found.centre), has_people & ~is_known, is_known).argmax(axis=1)
    found.notes.rows = notes[np.arange(len(notes)), telling]
    found.note(np.isnan(found.centre[:, 0]) & found.notes.is_silent, Note("level-without-cases"))
    return found
