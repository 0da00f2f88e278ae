"""Running an estimator of patterns on each exposure, and testing whether its effects differ."""

from collections.abc import Callable
from dataclasses import replace
from operator import attrgetter
from typing import Any

import numpy as np

from ..._reading.arguments.settings import CASE_CONTROL, Settings
from ..._stats.arrays import Floats
from ..._stats.estimand import Estimand
from ..._stats.estimates import Estimates
from ..._stats.notes import Notes
from ..data.comparisons import Comparisons
from ..data.patterns import Patterns
from ..inference.effects import FindEffects, effects_in
from ..inference.homogeneity import homogeneity_of_strata
from ..inference.intervals import with_intervals
from .compare_arms import frequency_columns


def run_on_patterns(
    find: FindEffects,
    tests_strata: bool,
    effect: Estimand,
    comparisons: Comparisons,
    settings: Settings,
) -> Estimates:
    """Find each exposure's effects, and give them intervals and any test of homogeneity."""
    parts = []
    for counts in comparisons.table.counts:
        effects, patterns = effects_in(counts, find, effect, settings)
        if patterns.query.weighted and settings.analysed_as != CASE_CONTROL:
            effects.extra = _weighted_frequencies(effect, patterns) | effects.extra
        p = None
        if tests_strata and patterns.query.strata and not effect.is_population:
            p = homogeneity_of_strata(find, effect, effects, patterns, settings).ravel()
        parts.append(
            replace(with_intervals(effect, effects, patterns, settings.alpha), p_homogeneity=p)
        )
    return _side_by_side(parts, comparisons.table.n_groups)


def _weighted_frequencies(effect: Estimand, patterns: Patterns) -> dict[str, Floats]:
    if patterns.is_slope or effect.is_population:
        return {}
    values = patterns.weighted_frequencies()
    return frequency_columns(effect, values[:, 1:], values[:, :1])


def _side_by_side(parts: list[Estimates], n_groups: int) -> Estimates:
    """Join the exposures' estimates, in order of group, then exposure, then level."""

    def joined(get: Callable[[Estimates], Any]) -> Any:
        if get(parts[0]) is None or not n_groups:
            return get(parts[0])
        return np.hstack([get(part).reshape(n_groups, -1) for part in parts]).ravel()

    names = ("estimate", "low", "high", "p", "method", "p_homogeneity", "variance")
    arrays = {name: joined(attrgetter(name)) for name in names}
    extra = {name: joined(lambda part: part.extra[name]) for name in parts[0].extra}  # noqa: B023
    notes = Notes.of(joined(attrgetter("notes.rows")))
    return Estimates(**arrays, notes=notes, extra=extra)
