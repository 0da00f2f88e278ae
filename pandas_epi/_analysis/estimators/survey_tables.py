"""Effects from 2x2 tables with weights, clusters or robust standard errors."""

import numpy as np

from ..._reading.arguments.settings import Settings
from ..._stats import survey_tables
from ..._stats.notes import Note
from ..._stats.tables.effect import Effect
from ..data.patterns import Patterns
from ..inference.effects import LevelEffects
from ..inference.working_regression import of_pooled_tables
from .bruzzi import from_level_ratios


def linearised_tables(effect: Effect, patterns: Patterns, settings: Settings) -> LevelEffects:
    """Crude or Mantel-Haenszel effects, with each person's influence on them."""
    if effect.is_population:
        # With no strata, the levels' own ratios add up to that of all the exposed.
        own = patterns if patterns.query.strata else patterns.with_levels_pooled()
        effects = from_level_ratios(linearised_tables, effect, own, settings)
    else:
        each = (
            survey_tables.pooled(effect, patterns.sample, patterns.arm, level, patterns.set_group)
            for level in range(1, patterns.n_arms)
        )
        effects = LevelEffects.of(
            list(each),
            lambda level, own: of_pooled_tables(effect, own.influence(), patterns, level),
            "mantel-haenszel",
        )
        why_not = Note("uninformative-strata") if patterns.query.strata else Note("no-comparison")
        effects.note(np.isnan(effects.centre), why_not)

    if not patterns.query.strata:
        effects.method[:] = "robust" if patterns.query.robust else effect.wald_name
    elif patterns.query.robust:
        effects.method += "-robust"
    return effects
