"""From each arm's risk or rate to their ratio or difference, for the marginal estimators."""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from ..._stats.arrays import Floats
from ..._stats.cluster_correction import WorkingModel
from ..._stats.estimand import Estimand
from ..._stats.notes import Note
from ..._stats.risks_and_rates import Estimate, Pair, contrast
from ..data.patterns import Patterns
from ..inference.effects import LevelEffects
from .kaplan_meier import note_follow_up


def contrast_arms(
    effect: Estimand,
    pair_of: Callable[[int], Pair],
    patterns: Patterns,
    method: str,
    working: Callable[[int, Estimate], WorkingModel],
    shares: Floats | None = None,
) -> LevelEffects:
    """Each level's effect, from the two risks or rates that `pair_of` gives for it.

    `shares` are the strata's, where each has a curve of its own.
    """

    # An influence is as long as the sample, so only one level's is held at a time.
    @lru_cache(maxsize=1)
    def of(level: int) -> tuple[Estimate, Floats, Floats]:
        pair = pair_of(level)
        own = contrast(effect, pair, patterns.sample.owner)
        return own, pair.exposed.value, pair.unexposed.value

    def influence(level: int) -> Floats:
        return of(level)[0].influence()

    estimates, of_exposed, of_unexposed = [], [], []
    for level in range(1, 2 if effect.is_population else patterns.n_arms):
        own, in_exposed, in_unexposed = of(level)
        estimates.append(Estimate(own.value, partial(influence, level), own.variance))
        of_exposed.append(in_exposed)
        of_unexposed.append(in_unexposed)
    effects = LevelEffects.of(estimates, lambda level, _: working(level, of(level)[0]), method)
    exposed, unexposed = np.column_stack(of_exposed), np.column_stack(of_unexposed)
    effects.extra = frequency_columns(effect, exposed, unexposed)
    effects.needs_large_arms = bool(patterns.query.adjusted_for)
    effects.weights_strata = shares is not None
    effects.note(effect.ratio & (exposed == 0) & (unexposed == 0), Note("no-cases"))
    if patterns.query.at is not None:
        note_follow_up(effects, effect, patterns, np.isnan(exposed + unexposed), shares)
    return effects


def frequency_columns(effect: Estimand, exposed: Floats, unexposed: Floats) -> dict[str, Floats]:
    kind = "rate" if effect.timed else "risk"
    return {
        f"{'overall' if effect.is_population else 'exposed'}_{kind}": exposed,
        f"unexposed_{kind}": unexposed,
    }
