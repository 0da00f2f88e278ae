"""Bruzzi's estimator of a population measure, from each level's ratio and share of the cases."""

from dataclasses import replace
from functools import cache, partial

import numpy as np

from ..._reading.arguments.settings import Settings
from ..._stats import survey_tables
from ..._stats.cluster_correction import WorkingModel, merged
from ..._stats.notes import Note
from ..._stats.risks_and_rates import Estimate
from ..._stats.tables.effect import Effect
from ..data.patterns import Patterns
from ..inference.effects import FindEffects, LevelEffects
from ..inference.working_regression import with_sampling
from .regression import conditional_logistic, logistic


def bruzzi(effect: Effect, patterns: Patterns, settings: Settings) -> LevelEffects:
    """The population measure of a case-control study, from a logistic model's odds ratios."""
    find = conditional_logistic if patterns.query.matched else logistic
    return from_level_ratios(find, effect, patterns, settings)


def from_level_ratios(
    find: FindEffects, effect: Effect, patterns: Patterns, settings: Settings
) -> LevelEffects:
    """A population measure, from the ratios that `find` gives for the exposure's levels."""
    ratios = find(
        effect.level_ratio, patterns, replace(settings, method="auto", takes_estimator=False)
    )
    levels = [
        Estimate(centre, cache(partial(ratios.influence, at)))
        for at, centre in enumerate(ratios.centre.T)
    ]
    sample = patterns.sample
    estimate, slopes = survey_tables.bruzzi(effect, sample, patterns.arm, levels)

    def working(*_: object) -> WorkingModel:
        influence, parts, jump = estimate.influence().copy(), [], np.zeros(len(sample))
        for at, slope in enumerate(slopes):
            own, factor = ratios.working(at), slope[sample.owner]
            # A model may share a set's influence among its people in another way.
            influence += np.where(factor != 0, factor * (own.influence - levels[at].influence()), 0)
            parts += [part.times(slope) for part in own.parts]
            jump += np.nan_to_num(factor * own.jump)
        counted = sample.own_weight * sample.outcome if effect.ratio else sample.own_size
        return with_sampling(WorkingModel(influence, merged(parts), jump), patterns, counted)

    effects = LevelEffects.of([estimate], working, "")
    effects.method, effects.is_conditional = ratios.method, ratios.is_conditional

    # The note of a level with no ratio says why there is no estimate. Any other's will do.
    has_people, is_known = patterns.tables.n1 > 0, np.isfinite(ratios.centre)
    explains = np.where(np.isnan(effects.centre), has_people & ~is_known, is_known)
    effects.notes.rows = ratios.notes_of_first(explains)
    effects.note(
        np.isnan(effects.centre[:, 0]) & effects.notes.is_silent, Note("level-without-cases")
    )
    return effects
