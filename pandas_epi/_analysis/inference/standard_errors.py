"""The one place that picks an estimate's variance: its own, a survey's, or a corrected sandwich."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._reading.arguments.query import Query, VarianceKind
from ..._results.schema import CR2_ENDING, CR3_ENDING
from ..._stats import cluster_correction
from ..._stats.arrays import Floats, Mask, sum_by
from ..._stats.cluster_correction import SmallSample, WorkingModel
from ..._stats.models.runs import nested
from ..._stats.sandwich import Sampling, Sandwich
from ..._stats.tables.effect import SMALL_EXPECTED
from ..data.patterns import Patterns
from .effects import LevelEffects
from .working_regression import TooLargeForLeverage

# A survey's 95% interval gets a note where it would miss this much more often than it should.
_MOST_EXCESS = 0.02


def _power(query: Query) -> float:
    """Choose CR3 for few clusters, or else CR2. With many small strata CR3 doubles the variance."""
    if query.few_clusters and not query.sets:
        return cluster_correction.CR3
    return cluster_correction.CR2


def method_ending(query: Query) -> str:
    """The ending of a method's name that says which correction its clusters got."""
    if not query.few_clusters:
        return ""
    return CR3_ENDING if _power(query) == cluster_correction.CR3 else CR2_ENDING


def sandwich_of(patterns: Patterns) -> Sandwich:
    sample = patterns.sample
    return Sandwich(
        patterns.sampling or Sampling(), sample.owner, sample.n_groups, sample.of_all(1.0)
    )


def small_sample_of(patterns: Patterns) -> SmallSample:
    unit = None if patterns.sampling is None else patterns.sampling.unit
    return SmallSample(sandwich_of(patterns), unit, _power(patterns.query))


class Variances(NamedTuple):
    """Estimates' variances and what may make them too small, as arrays of (groups, estimates)."""

    variance: Floats
    dof: Floats | None = None  # None for an estimator's own variance
    effective_cases: Floats | float = np.inf
    excess_misses: Floats | float = 0.0  # of a survey's interval
    lacks_leverage: bool = False  # so that neither of those is known

    @property
    def has_few_cases(self) -> Mask:
        return np.broadcast_to(self.effective_cases < SMALL_EXPECTED, self.variance.shape)

    @property
    def is_too_narrow(self) -> Mask:
        return np.broadcast_to(self.excess_misses > _MOST_EXCESS, self.variance.shape)

    def are_weak_together(self, is_used: Mask, total: Callable[[Floats | Mask], Floats]) -> Mask:
        """Whether a joint test of the estimates that `total` sums over would reject too often."""
        excess = total(np.where(is_used, np.nan_to_num(self.excess_misses), 0))
        is_liberal = excess > _MOST_EXCESS * np.sqrt(total(is_used))
        return is_liberal | (total(is_used & self.has_few_cases) > 0)


def effective_cases(working: WorkingModel, patterns: Patterns, level: int) -> Floats:
    """Each group's expected count in a plain table that is as skewed as this estimate.

    Weights, leverage or a standard can leave a few people, and so a few cases, to decide it.
    """
    sample, jump = patterns.sample, np.abs(np.nan_to_num(working.jump, posinf=0, neginf=0))
    size = 1.0 if sample.time is None else sample.time
    sides = [np.ones(len(sample), bool)]
    if patterns.n_arms > 1 and not patterns.is_slope:
        sides = [patterns.arm == 0, patterns.arm == level if level else patterns.arm > 0]
    is_counted = np.logical_or.reduce(sides)
    risk = sample.total(sample.outcome * is_counted) / sample.total(size * is_counted)
    rarer = risk if patterns.query.timed else np.minimum(risk, 1 - risk)
    jump = jump / (sample.total(jump) / sample.total(1.0))[sample.owner]
    return rarer * np.fmin.reduce([effective_size(patterns, jump, size * s) for s in sides])


def effective_size(patterns: Patterns, weight: Floats | float, size: Floats | Mask) -> Floats:
    """Each group's size of an unweighted sample whose total is as skewed as this weighted one."""
    squares = size * weight**2
    return patterns.sample.total(squares) ** 3 / patterns.sample.total(squares * weight) ** 2


def sandwich_variances(
    influence: Callable[[int], Floats],
    working: Callable[[int], WorkingModel],
    n: int,
    patterns: Patterns,
) -> Variances:
    """The survey's or the corrected variances of `n` estimates: one a level, or one for all."""
    is_survey = patterns.query.variance_kind is VarianceKind.SURVEY
    small_sample = small_sample_of(patterns)
    sandwich = small_sample.sandwich

    def of(at: int) -> tuple[Floats, ...]:
        own = working(at)
        cases = effective_cases(own, patterns, at + 1 if n > 1 else 0)
        if not is_survey:
            corrected = small_sample.correct(own)
            return corrected.variance, corrected.dof, cases, np.zeros(patterns.n_groups)
        assert patterns.sampling is not None
        excess = cluster_correction.excess_misses(own, patterns.sampling, sandwich)
        return sandwich.variance(influence(at)), sandwich.dof, cases, excess

    try:
        variance, dof, cases, excess = map(np.column_stack, zip(*map(of, range(n)), strict=True))
    except TooLargeForLeverage:
        if not is_survey:
            raise
        # A survey needs the leverages only for its warnings.
        variance = np.column_stack([sandwich.variance(influence(at)) for at in range(n)])
        return Variances(variance, np.column_stack([sandwich.dof] * n), lacks_leverage=True)
    return Variances(variance, dof, cases, excess)


def has_own_variance(effects: LevelEffects, patterns: Patterns) -> bool:
    return patterns.sampling is None and effects.variance is not None


def _each_effective_cases(effects: LevelEffects, patterns: Patterns) -> Floats:
    n = effects.centre.shape[1]
    levels = range(1, n + 1) if n > 1 else [0]
    return np.column_stack(
        [effective_cases(effects.working(at), patterns, level) for at, level in enumerate(levels)]
    )


def variance_warnings(effects: LevelEffects, patterns: Patterns) -> Variances:
    """What may make the variances too small, for a test that has its own covariances."""
    if has_own_variance(effects, patterns) or patterns.query.variance_kind is VarianceKind.SURVEY:
        return variances(effects, patterns)
    return Variances(
        np.full(effects.centre.shape, np.nan), None, _each_effective_cases(effects, patterns)
    )


def variances(effects: LevelEffects, patterns: Patterns) -> Variances:
    """The effects' variances: the estimator's own for independent people, or else a sandwich."""
    if has_own_variance(effects, patterns):
        assert effects.variance is not None
        cases = _each_effective_cases(effects, patterns) if effects.weights_strata else np.inf
        return Variances(effects.variance, None, cases)
    each = sandwich_variances(effects.influence, effects.working, effects.centre.shape[1], patterns)
    return each._replace(variance=np.where(_in_one_cluster(patterns), np.nan, each.variance))


def _in_one_cluster(patterns: Patterns) -> Mask | bool:
    """Whether each group's reference arm is in one cluster, and so cannot show how they vary."""
    if not patterns.query.few_clusters or patterns.is_slope:
        return False
    assert patterns.sampling is not None
    assert patterns.sampling.unit is not None
    slot = patterns.slot
    held = slot[nested(slot, patterns.sampling.unit)[1]]
    n_units = sum_by(held, None, patterns.n_groups * patterns.n_arms).reshape(-1, patterns.n_arms)
    return n_units[:, :1] == 1
