"""Covariances between estimates, and the tests of several estimates at once."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import cycle
from typing import NamedTuple

import numpy as np

from ..._reading.arguments.query import VarianceKind
from ..._stats.arrays import Floats, Ints, Mask
from ..._stats.cluster_correction import Corrected
from ..._stats.estimates import JointTest, f_p
from ..._stats.interaction import slope_weights
from ..._stats.joint_tests import WeightedTables, against_first, equality_test, rao_scott, wald_test
from ..._stats.models.algebra import diagonal
from ..._stats.tables.effect import SMALL_EXPECTED
from ..data.counts import Counts
from ..data.outcome_levels import column_of_patterns
from ..data.patterns import Patterns
from .effects import LevelEffects
from .standard_errors import effective_size, has_own_variance, sandwich_of, small_sample_of
from .working_regression import of_means


class Covariances(NamedTuple):
    covariance: Floats  # (groups, estimates, estimates)
    dof: Floats | None = None  # the least of the estimates'
    # For a test of the contrasts in an array of (groups, contrasts, estimates).
    joint_dof: Callable[[Floats], Floats] | None = None

    def dof_of(self, contrasts: Floats) -> Floats | None:
        return self.dof if self.joint_dof is None else self.joint_dof(contrasts)


def _of_corrected(estimates: Sequence[Corrected], patterns: Patterns) -> Covariances:
    small_sample, group = small_sample_of(patterns), patterns.sample.owner

    def joint_dof(contrasts: Floats) -> Floats:
        deviations = np.zeros((contrasts.shape[1], len(group)))
        for contrast, at in np.argwhere(contrasts.any(axis=0)):
            deviations[contrast] += contrasts[group, contrast, at] * estimates[at].deviation
        return small_sample.joint_dof(deviations, estimates)

    dof = np.fmin.reduce([np.where(each.variance > 0, each.dof, np.nan) for each in estimates])
    return Covariances(small_sample.covariance(estimates), dof, joint_dof)


def covariance_of(effects: LevelEffects, patterns: Patterns) -> Covariances:
    """The covariances between the levels' effects in each group, by the call's kind of variance."""
    levels = range(effects.centre.shape[1])
    if patterns.sampling is None and effects.covariance is not None:
        return Covariances(effects.covariance())
    if has_own_variance(effects, patterns):
        # The own variance of a table's risks is their plain sandwich.
        return Covariances(sandwich_of(patterns).covariance(map(effects.influence, levels)))
    if patterns.query.variance_kind is VarianceKind.SURVEY:
        sandwich = sandwich_of(patterns)
        return Covariances(sandwich.covariance(map(effects.influence, levels)), sandwich.dof)
    small_sample = small_sample_of(patterns)
    return _of_corrected([small_sample.correct(effects.working(at)) for at in levels], patterns)


def _wald_is_blind(effects: LevelEffects, patterns: Patterns) -> Mask:
    """Whether each group has a level whose effect is infinite, which Wald's test cannot see."""
    return np.count_nonzero(~np.isfinite(effects.centre) & (patterns.tables.n1 > 0), axis=1) > 0


def joint_test(effects: LevelEffects, patterns: Patterns) -> tuple[JointTest, str]:
    """The test that the exposure has no effect at any level, and the test's name."""
    if patterns.sampling is None and effects.ratio_test is not None:
        return effects.ratio_test(), "likelihood-ratio"
    return sandwich_test(effects, patterns, _wald_is_blind(effects, patterns)), "wald"


def sandwich_test(
    effects: LevelEffects, patterns: Patterns, is_blind: Mask | bool = False
) -> JointTest:
    """Test that all the known effects are 0, from their covariances."""
    covariances, is_known = covariance_of(effects, patterns), np.isfinite(effects.centre)
    dof = covariances.dof_of(is_known[..., None] * np.eye(is_known.shape[1]))
    test = wald_test(effects.centre, covariances.covariance, dof)
    lacks_variance = (is_known & np.isnan(diagonal(covariances.covariance))).any(axis=1)
    is_void = is_blind | lacks_variance
    statistic, p = (np.where(is_void, np.nan, each) for each in (test.statistic, test.p))
    return test._replace(statistic=statistic, p=p)


def slope_p(effects: LevelEffects, patterns: Patterns, doses: Floats) -> Floats:
    """Wald's test of the line through the levels' effects."""
    covariances = covariance_of(effects, patterns)
    is_known = np.isfinite(effects.centre + diagonal(covariances.covariance))
    weighting = covariances.covariance
    if patterns.sampling is not None and patterns.sampling.unit is not None:
        # Weights from a few clusters would favour the levels whose variance came out too small.
        people = sandwich_of(replace(patterns, sampling=None))
        weighting = people.covariance(map(effects.influence, range(len(doses))))
    weights = slope_weights(weighting, is_known, doses)
    covariance = np.where(is_known[:, None] & is_known[..., None], covariances.covariance, 0)
    variance = np.einsum("gi,gij,gj->g", weights, covariance, weights)
    slope = np.where(is_known, weights * effects.centre, 0).sum(axis=1)
    dof = covariances.dof_of(np.nan_to_num(weights)[:, None])
    p = f_p(slope**2 / variance, 1, np.full(len(slope), np.inf) if dof is None else dof)
    return np.where(_wald_is_blind(effects, patterns) | ~(variance > 0), np.nan, p)


def table_test(counts: Counts, patterns: Patterns, levels: Sequence[int]) -> JointTest:
    """Rao and Scott's test of these levels of the exposure against the outcome."""
    # An outcome of one level gets an empty second column, and so has no test.
    n_columns = max(len(counts.outcome.labels), 2)
    sample = replace(patterns.sample, outcome=column_of_patterns(counts, patterns))
    tables = WeightedTables(sample, patterns.arm, levels, n_columns)
    if patterns.query.variance_kind is VarianceKind.SURVEY:
        sandwich = sandwich_of(patterns)
        return rao_scott(tables, sandwich.covariance(tables.on_log_odds()), sandwich.dof)
    small_sample, size = small_sample_of(patterns), sample.own_size

    def corrected(tables: WeightedTables) -> list[Corrected]:
        return [
            small_sample.correct(
                of_means(influence, patterns, patterns.slot, size * (patterns.arm == level))
            )
            for influence, level in zip(tables.on_log_odds(), cycle(levels))
        ]

    def against_the_rest(column: int) -> list[Corrected]:
        split = replace(sample, outcome=sample.outcome == column)
        return corrected(WeightedTables(split, patterns.arm, levels, 2))

    # The degrees of freedom are the fewest of any column's, so the columns' order does not matter.
    estimates = corrected(tables)
    by_column = [estimates] if n_columns == 2 else map(against_the_rest, range(n_columns))
    dof = np.fmin.reduce([_dof_of_differences(each, patterns) for each in by_column])
    return rao_scott(tables, small_sample.covariance(estimates), dof)


def are_sparse(expected: Floats) -> Mask:
    """Cochran's rule: an expected count under 1, or over a fifth of them under 5."""
    held = expected > 0
    n_small = (held & (expected < SMALL_EXPECTED)).sum(axis=(1, 2))
    return (held & (expected < 1)).any(axis=(1, 2)) | (5 * n_small > held.sum(axis=(1, 2)))


def is_sparse_by_weights(counts: Counts, patterns: Patterns, levels: Sequence[int]) -> Mask:
    """Whether the table of `table_test` is sparse at its levels' effective sizes."""
    sample, column = patterns.sample, column_of_patterns(counts, patterns)
    n_columns, is_counted = max(len(counts.outcome.labels), 2), np.isin(patterns.arm, levels)
    people = np.column_stack([sample.total(is_counted & (column == at)) for at in range(n_columns)])
    # On a scale of 1, so that its powers do not overflow.
    weight = sample.own_weight / (sample.total(sample.own_weight) / sample.total(1.0))[sample.owner]
    sizes = np.column_stack([effective_size(patterns, weight, patterns.arm == at) for at in levels])
    return are_sparse(sizes[..., None] * people[:, None] / people.sum(axis=1)[:, None, None])


def _dof_of_differences(estimates: Sequence[Corrected], patterns: Patterns) -> Floats:
    varies = np.column_stack([each.variance > 0 for each in estimates])
    dof = _of_corrected(estimates, patterns).dof_of(against_first(varies))
    assert dof is not None
    return dof


def equality_across_units(
    effects: LevelEffects, patterns: Patterns, parent: Ints, n_parents: int
) -> Floats:
    """For each parent and effect, the p value that its groups are alike.

    The groups may share sampling units.
    """
    held = np.flatnonzero(patterns.sample.total(1.0) > 0)
    part = np.zeros(len(parent), np.intp)
    part[held] = np.arange(len(held)) - np.searchsorted(parent[held], parent[held])
    n_parts, group = part.max(initial=0) + 1, patterns.sample.owner
    whole = replace(
        patterns, sample=replace(patterns.sample, group=parent[group], n_groups=n_parents)
    )

    def by_parent(values: Floats) -> Floats:
        laid_out = np.full((n_parents, n_parts), np.nan)
        laid_out[parent[held], part[held]] = values[held]
        return laid_out

    def of_effect(at: int) -> Floats:
        centres, is_known = by_parent(effects.centre[:, at]), np.isfinite(effects.centre[group, at])

        def by_part(values: Floats) -> list[Floats]:
            return [np.where(is_known & (part[group] == k), values, 0) for k in range(n_parts)]

        if patterns.query.variance_kind is VarianceKind.SURVEY:
            sandwich = sandwich_of(whole)
            covariance = sandwich.covariance(by_part(effects.influence(at)))
            return equality_test(centres, covariance, sandwich.dof).p
        own = small_sample_of(patterns).correct(effects.working(at))
        variance, dofs = by_parent(own.variance), by_parent(own.dof)
        parts = map(Corrected, by_part(own.influence), variance.T, dofs.T, by_part(own.deviation))
        covariances = _of_corrected(list(parts), whole)
        dof = covariances.dof_of(against_first(np.isfinite(centres) & (variance > 0)))
        return equality_test(centres, covariances.covariance, dof).p

    return np.column_stack([of_effect(at) for at in range(effects.centre.shape[1])])
