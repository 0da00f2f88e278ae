"""From each arm's risk or rate to their ratio or difference, for the marginal estimators."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..._stats.arrays import Floats
from ..._stats.cluster_correction import WorkingModel
from ..._stats.estimand import Estimand
from ..._stats.notes import Note
from ..._stats.risks_and_rates import Estimate, Pair, contrast
from ..data.patterns import Patterns
from ..inference.effects import LevelEffects
from .kaplan_meier import (
    note_follow_up,
)


@dataclass(frozen=True)
class _Pairs:
    """Each is made when it is asked for."""

    of_level: Callable[[int], Pair]
    n_levels: int

    def __len__(self) -> int:
        return self.n_levels

    def __getitem__(self, at: int) -> Pair:
        return self.of_level(at + 1)


def contrast_arms(
    effect: Estimand,
    pairs: "list[Pair] | _Pairs",
    patterns: Patterns,
    method: str,
    working: Callable[[int, Estimate], WorkingModel],
    shares: Floats | None = None,
) -> LevelEffects:
    """`shares` are the strata's, where each has a curve of its own."""

    # An influence is as long as the sample, so only one level's is held at a time.
    @lru_cache(maxsize=1)
    def of(level: int) -> tuple[Estimate, Floats, Floats]:
        pair = pairs[level - 1]
        return (
            contrast(effect, pair, patterns.sample.owner),
            pair.exposed.value,
            pair.unexposed.value,
        )

    levels = range(1, len(pairs) + 1)
    estimates, *sides = zip(
        *((Estimate(own.value, np.zeros(0), own.variance), *two) for own, *two in map(of, levels)),
        strict=True,
    )
    effects = LevelEffects.of(estimates, lambda level, _: working(level, of(level)[0]), method)
    effects.influence = lambda at: of(at + 1)[0].influence
    exposed, unexposed = map(np.column_stack, sides)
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
