"""From an estimator's effects to confidence intervals, with notes where those are weak."""

import numpy as np

from ..._reading.arguments.query import Query, VarianceKind
from ..._stats.arrays import Floats, Mask
from ..._stats.estimand import Estimand
from ..._stats.estimates import Estimates
from ..._stats.notes import Note
from ..._stats.tables.effect import SKEWED, SMALL_CELL, SMALL_EXPECTED, SPARSE
from ..data.patterns import Patterns
from .effects import LevelEffects
from .standard_errors import method_ending, variances

_ROUND_OFF = 1e-24
_FEW_PEOPLE = 30
FEW_EFFECTIVE_CASES = Note("few-effective-cases", least=SMALL_EXPECTED)


def with_intervals(
    effect: Estimand, effects: LevelEffects, patterns: Patterns, alpha: float
) -> Estimates:
    """Give the effects their confidence intervals, in the order of the result's rows."""
    estimated = variances(effects, patterns)
    variance, dof = estimated.variance, estimated.dof
    if effects.interval is None:
        variance = np.where(lacks_spread(effect, patterns), np.nan, variance)
        variance = without_round_off(variance, _usual_size(effect, patterns)[:, None])
    estimate = np.exp(effects.centre) if effect.ratio else effects.centre
    low, high, p = effects.interval or effect.wald(estimate, variance, alpha, dof)
    low, high, p = (np.where(np.isnan(estimate), np.nan, each) for each in (low, high, p))
    _note_weak_intervals(effect, effects, patterns, ~np.isnan(estimate), ~np.isnan(low))
    method = effects.method + method_ending(patterns.query)
    is_noted = effects.notes.has(SPARSE.code).reshape(low.shape)
    effects.note(estimated.has_few_cases & ~np.isnan(low) & ~is_noted, FEW_EFFECTIVE_CASES)

    effects.note(estimated.is_too_narrow & ~np.isnan(low), too_narrow(patterns.query))
    effects.note(estimated.lacks_leverage & ~np.isnan(low), Note("leverage-not-checked"))
    if dof is not None and patterns.query.variance_kind is not VarianceKind.SURVEY:
        dof = np.where(np.isnan(low), np.nan, dof)  # with no interval, they are round-off
    extra = effects.extra if dof is None else {**effects.extra, "dof": dof}
    return Estimates(
        estimate.ravel(),
        low.ravel(),
        high.ravel(),
        p.ravel(),
        variance.ravel(),
        np.repeat(method, estimate.shape[1]),
        effects.notes,
        extra={name: np.broadcast_to(each, estimate.shape).ravel() for name, each in extra.items()},
    )


def without_round_off(variance: Floats, size: Floats | float) -> Floats:
    """NaN where influences cancel exactly, and leave round-off for an estimate of this size."""
    return np.where(variance < _ROUND_OFF * np.square(size), np.nan, variance)


def _usual_size(effect: Estimand, patterns: Patterns) -> Floats:
    """The size of a large effect in each group, in the units of the time and of the exposure."""
    size = np.ones(patterns.n_groups)
    if effect.timed and not effect.ratio:
        cases, time = patterns.cases_and_size
        size = cases.sum(axis=1) / time.sum(axis=1)
    if patterns.is_slope:
        sample = patterns.sample
        size = size / np.sqrt(sample.total(patterns.arm**2) / sample.total(1.0))
    return size


def lacks_spread(effect: Estimand, patterns: Patterns) -> Mask | bool:
    """Whether an arm has only cases, so that a ratio's sandwich would leave out its variance."""
    t = patterns.tables
    if effect.timed or not effect.ratio or effect.is_population or patterns.is_slope:
        return False
    return t.has_both_arms & ((t.b < 1e-9 * t.n1) | (t.d < 1e-9 * t.n0))


def _note_weak_intervals(
    effect: Estimand, effects: LevelEffects, patterns: Patterns, known: Mask, has_interval: Mask
) -> None:
    t = patterns.tables
    if effect.is_population:
        t = patterns.with_levels_pooled().tables
    lacking = known & ~has_interval
    no_cases = (t.a == 0) | ((t.c == 0) & (not patterns.is_slope))
    only_cases = lacking & ~no_cases & lacks_spread(effect, patterns)
    effects.note(lacking & no_cases, Note("no-interval-no-cases"))
    effects.note(only_cases, Note("no-interval-only-cases"))
    effects.note(lacking & ~no_cases & ~only_cases, no_interval(patterns.query))
    if effects.interval is None and not patterns.is_slope:
        few = t.least_expected(effect.timed) < SMALL_EXPECTED
        is_noted = effects.notes.has("few-events", "poor-overlap", "extreme-weights", "few-at-risk")
        has_interval = has_interval & ~is_noted.reshape(has_interval.shape)
        effects.note(has_interval & few, SPARSE)
        may_be_skewed = not effect.ratio or effect.is_population
        is_skewed = may_be_skewed & (t.least_cell(effect.timed) < SMALL_CELL)
        effects.note(has_interval & ~few & is_skewed, SKEWED)
        _note_small_arms(effect, effects, patterns, has_interval & ~few & ~is_skewed)
    note_sparse_strata(effects, patterns)


def note_sparse_strata(effects: LevelEffects, patterns: Patterns) -> None:
    is_harmed = patterns.has_sparse_strata & ~np.asarray(effects.is_conditional)
    effects.note(~np.isnan(effects.centre) & is_harmed[:, None], Note("sparse-strata"))


def _note_small_arms(
    effect: Estimand, effects: LevelEffects, patterns: Patterns, where: Mask
) -> None:
    query = patterns.query
    if effect.is_population:
        patterns = patterns.with_levels_pooled()

    rows_are_people = query.outcome is not None or not query.timed or query.robust
    if rows_are_people and (effects.needs_large_arms or query.uses_sandwich):
        people = patterns.by_arm(1.0)
        has_few = np.minimum(people[:, 1:], people[:, :1]) < _FEW_PEOPLE
        effects.note(where & has_few, Note("few-people", least=_FEW_PEOPLE))


def too_narrow(query: Query) -> Note:
    """The note for a linearised standard error that a few sampling units, or people, decide."""
    if query.stated_variance is VarianceKind.WEIGHTS:
        return Note("weighted-too-narrow")
    return Note("survey-too-narrow")


def no_interval(query: Query) -> Note:
    """The note for an estimate whose variance is zero or unknown."""
    if query.survey is None or query.stated_variance is VarianceKind.WEIGHTS:
        return Note("no-variation")
    census = "" if query.survey.fpc is None else ", or all of them were sampled"
    return Note("too-few-units", what="confidence interval", census=census)
