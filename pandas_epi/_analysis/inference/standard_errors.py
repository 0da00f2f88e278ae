"""The one place that picks an estimate's variance: its own, a survey's, or a corrected sandwich."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._reading.arguments.query import Query
from ..._results.schema import BY_CLUSTERS, BY_ROWS, BY_SURVEY, CR2_ENDING, CR3_ENDING
from ..._stats import small_sample
from ..._stats.arrays import Floats, Ints, Mask, sum_by
from ..._stats.estimates import Joint, f_p
from ..._stats.interaction import slope_weights
from ..._stats.joint_tests import equality_test, rao_scott, wald_test
from ..._stats.models.algebra import diagonal
from ..._stats.models.runs import nested
from ..._stats.small_sample import Corrected, SmallSample, Working
from ..._stats.tables.effect import SMALL_EXPECTED
from ..._stats.variance import Sampling, Sandwich
from ..data.patterns import Cells
from .effects import Found
from .working_regression import of_means

# A survey's 95% interval gets a note where it would miss this much more often than it should.
_MOST_EXCESS = 0.02


def kind_of_variance(query: Query) -> str:
    """Of an estimator that has none of its own."""
    if query.few_clusters:
        return BY_CLUSTERS
    return BY_ROWS if query.survey is None else BY_SURVEY


def _power(query: Query) -> float:
    """A term for each of many small strata would have CR3 double the variance."""
    return small_sample.CR3 if query.few_clusters and not query.sets else small_sample.CR2


def method_ending(query: Query) -> str:
    if not query.few_clusters:
        return ""
    return CR3_ENDING if _power(query) == small_sample.CR3 else CR2_ENDING


def sandwich_of(cells: Cells) -> Sandwich:
    sample = cells.sample
    return Sandwich(cells.sampling or Sampling(), sample.owner, sample.n_groups, sample.of_all(1.0))


def _small_sample(cells: Cells) -> SmallSample:
    unit = None if cells.sampling is None else cells.sampling.unit
    return SmallSample(sandwich_of(cells), unit, _power(cells.query))


class Variances(NamedTuple):
    """Of (groups, estimates)."""

    variance: Floats
    dof: Floats | None = None  # None for an estimator's own variance
    effective_cases: Floats | float = np.inf
    excess_misses: Floats | float = 0.0  # of a survey's interval

    @property
    def has_few_cases(self) -> Mask:
        return np.broadcast_to(self.effective_cases < SMALL_EXPECTED, self.variance.shape)

    @property
    def is_too_narrow(self) -> Mask:
        return np.broadcast_to(self.excess_misses > _MOST_EXCESS, self.variance.shape)

    def are_weak_together(self, is_used: Mask, total: Callable[[Floats | Mask], Floats]) -> Mask:
        """For a test of the estimates that `total` sums over. Their faults add up in it."""
        excess = total(np.where(is_used, np.nan_to_num(self.excess_misses), 0))
        is_liberal = excess > _MOST_EXCESS * np.sqrt(total(is_used))
        return is_liberal | (total(is_used & self.has_few_cases) > 0)


def effective_cases(working: Working, cells: Cells, level: int) -> Floats:
    """Per group: the expected count of a plain table that is as skewed as this estimate.

    Weights, leverage or a standard can leave a few people, and so a few cases, to decide it.
    """
    sample, jump = cells.sample, np.abs(np.nan_to_num(working.jump, posinf=0, neginf=0))
    size = 1.0 if sample.time is None else sample.time
    sides = [np.ones(len(sample), bool)]
    if cells.n_arms > 1 and not cells.is_slope:
        sides = [cells.arm == 0, cells.arm == level if level else cells.arm > 0]
    is_counted = np.logical_or.reduce(sides)
    risk = sample.total(sample.outcome * is_counted) / sample.total(size * is_counted)
    rarer = risk if cells.query.timed else np.minimum(risk, 1 - risk)
    jump = jump / (sample.total(jump) / sample.total(1.0))[sample.owner]
    squares = size * jump**2
    sizes = [sample.total(squares * s) ** 3 / sample.total(squares * jump * s) ** 2 for s in sides]
    return rarer * np.fmin.reduce(sizes)


def sandwich_variances(
    influence: Callable[[int], Floats], working: Callable[[int], Working], n: int, cells: Cells
) -> Variances:
    """Of `n` estimates: one for each level, or one for them all."""
    is_survey, errors = kind_of_variance(cells.query) == BY_SURVEY, _small_sample(cells)

    def of(at: int) -> tuple[Floats, ...]:
        own, design = working(at), errors.errors
        cases = effective_cases(own, cells, at + 1 if n > 1 else 0)
        if not is_survey:
            corrected = errors.correct(own)
            return corrected.variance, corrected.dof, cases, np.zeros(cells.n_groups)
        assert cells.sampling is not None
        excess = small_sample.excess_misses(own, cells.sampling, design)
        return design.variance(influence(at)), design.dof, cases, excess

    return Variances(*(np.column_stack(each) for each in zip(*map(of, range(n)), strict=True)))


def _has_own(found: Found, cells: Cells) -> bool:
    return cells.sampling is None and found.variance is not None


def _each_effective_cases(found: Found, cells: Cells) -> Floats:
    n = found.centre.shape[1]
    levels = range(1, n + 1) if n > 1 else [0]
    return np.column_stack(
        [effective_cases(found.working(at), cells, level) for at, level in enumerate(levels)]
    )


def weaknesses(found: Found, cells: Cells) -> Variances:
    """As `variances`, for a test that has its own covariances and needs only the warnings."""
    if _has_own(found, cells) or kind_of_variance(cells.query) == BY_SURVEY:
        return variances(found, cells)
    return Variances(np.full(found.centre.shape, np.nan), None, _each_effective_cases(found, cells))


def variances(found: Found, cells: Cells) -> Variances:
    if _has_own(found, cells):
        assert found.variance is not None
        cases = _each_effective_cases(found, cells) if found.weights_strata else np.inf
        return Variances(found.variance, None, cases)
    each = sandwich_variances(found.influence, found.working, found.centre.shape[1], cells)
    return each._replace(variance=np.where(_in_one_cluster(cells), np.nan, each.variance))


def _in_one_cluster(cells: Cells) -> Mask | bool:
    """Such an exposure group cannot show how clusters vary, whatever the estimator."""
    if not cells.query.few_clusters or cells.is_slope:
        return False
    assert cells.sampling is not None
    assert cells.sampling.unit is not None
    slot = cells.slot
    held = slot[nested(slot, cells.sampling.unit)[1]]
    n_units = sum_by(held, None, cells.n_groups * cells.n_arms).reshape(-1, cells.n_arms)
    return n_units[:, :1] == 1


class Covariances(NamedTuple):
    covariance: Floats  # (groups, estimates, estimates)
    dof: Floats | None = None  # the least of the estimates'
    # For a test of the contrasts in an array of (groups, contrasts, estimates).
    joint_dof: Callable[[Floats], Floats] | None = None

    def dof_of(self, contrasts: Floats) -> Floats | None:
        return self.dof if self.joint_dof is None else self.joint_dof(contrasts)


def _of_corrected(estimates: Sequence[Corrected], cells: Cells) -> Covariances:
    errors, group = _small_sample(cells), cells.sample.owner

    def joint_dof(contrasts: Floats) -> Floats:
        deviations = np.zeros((contrasts.shape[1], len(group)))
        for contrast, at in np.argwhere(contrasts.any(axis=0)):
            deviations[contrast] += contrasts[group, contrast, at] * estimates[at].deviation
        return errors.joint_dof(deviations, estimates)

    dof = np.fmin.reduce([np.where(each.variance > 0, each.dof, np.nan) for each in estimates])
    return Covariances(errors.covariance(estimates), dof, joint_dof)


def covariance_of(found: Found, cells: Cells) -> Covariances:
    effects = range(found.centre.shape[1])
    if cells.sampling is None and found.covariance is not None:
        return Covariances(found.covariance())
    if _has_own(found, cells):
        # The own variance of a table's risks is their plain sandwich.
        return Covariances(sandwich_of(cells).covariance(map(found.influence, effects)))
    if kind_of_variance(cells.query) == BY_SURVEY:
        design = sandwich_of(cells)
        return Covariances(design.covariance(map(found.influence, effects)), design.dof)
    errors = _small_sample(cells)
    return _of_corrected([errors.correct(found.working(at)) for at in effects], cells)


def _wald_is_blind(found: Found, cells: Cells) -> Mask:
    """Per group: it cannot see a level whose effect is infinite, which may be the strongest."""
    return np.count_nonzero(~np.isfinite(found.centre) & (cells.tables.n1 > 0), axis=1) > 0


def joint_test(found: Found, cells: Cells) -> tuple[Joint, str]:
    """That the exposure has no effect at any level, and the test's name."""
    if cells.sampling is None and found.ratio_test is not None:
        return found.ratio_test(), "likelihood-ratio"
    errors, is_known = covariance_of(found, cells), np.isfinite(found.centre)
    dof = errors.dof_of(is_known[..., None] * np.eye(is_known.shape[1]))
    test = wald_test(found.centre, errors.covariance, dof)
    lacks_variance = (is_known & np.isnan(diagonal(errors.covariance))).any(axis=1)
    is_blind = _wald_is_blind(found, cells) | lacks_variance
    statistic, p = (np.where(is_blind, np.nan, each) for each in (test.statistic, test.p))
    return test._replace(statistic=statistic, p=p), "wald"


def slope_p(found: Found, cells: Cells, doses: Floats) -> Floats:
    """Wald's test of the line through the levels' effects."""
    errors = covariance_of(found, cells)
    is_known, weighting = np.isfinite(found.centre + diagonal(errors.covariance)), errors.covariance
    if cells.sampling is not None and cells.sampling.unit is not None:
        # Weights from a few clusters would favour the levels whose variance came out too small.
        people = sandwich_of(replace(cells, sampling=None))
        weighting = people.covariance(map(found.influence, range(len(doses))))
    weights = slope_weights(weighting, is_known, doses)
    covariance = np.where(is_known[:, None] & is_known[..., None], errors.covariance, 0)
    variance = np.einsum("gi,gij,gj->g", weights, covariance, weights)
    slope = np.where(is_known, weights * found.centre, 0).sum(axis=1)
    dof = errors.dof_of(np.nan_to_num(weights)[:, None])
    p = f_p(slope**2 / variance, 1, np.full(len(slope), np.inf) if dof is None else dof)
    return np.where(_wald_is_blind(found, cells) | ~(variance > 0), np.nan, p)


def table_test(cells: Cells, levels: Sequence[int]) -> Joint:
    """Rao and Scott's, of these levels of the exposure against the outcome."""

    def covariance(influences: list[Floats]) -> tuple[Floats, Floats]:
        if kind_of_variance(cells.query) == BY_SURVEY:
            design = sandwich_of(cells)
            return design.covariance(influences), design.dof
        errors, size = _small_sample(cells), cells.sample.own_size
        each = [
            errors.correct(of_means(influence, cells, cells.slot, size * (cells.arm == level)))
            for influence, level in zip(influences, levels, strict=True)
        ]
        found = _of_corrected(each, cells)
        dof = found.dof_of(_against_first(np.column_stack([one.variance > 0 for one in each])))
        assert dof is not None
        return found.covariance, dof

    return rao_scott(cells.sample, cells.arm, levels, covariance)


def _against_first(is_known: Mask) -> Floats:
    """Contrasts of each known estimate with the first."""
    identity = np.eye(is_known.shape[1])
    return is_known[..., None] * (identity - identity[is_known.argmax(axis=1), None])


def equality_across_units(found: Found, cells: Cells, parent: Ints, n_parents: int) -> Floats:
    """(parents, effects): the test that a parent's groups, which may share units, are alike."""
    held = np.flatnonzero(cells.sample.total(1.0) > 0)
    part = np.zeros(len(parent), np.intp)
    part[held] = np.arange(len(held)) - np.searchsorted(parent[held], parent[held])
    n_parts, group = part.max(initial=0) + 1, cells.sample.owner
    whole = replace(cells, sample=replace(cells.sample, group=parent[group], n_groups=n_parents))

    def by_parent(values: Floats) -> Floats:
        laid_out = np.full((n_parents, n_parts), np.nan)
        laid_out[parent[held], part[held]] = values[held]
        return laid_out

    def of_effect(at: int) -> Floats:
        centres, is_known = by_parent(found.centre[:, at]), np.isfinite(found.centre[group, at])

        def by_part(values: Floats) -> list[Floats]:
            return [np.where(is_known & (part[group] == k), values, 0) for k in range(n_parts)]

        if kind_of_variance(cells.query) == BY_SURVEY:
            design = sandwich_of(whole)
            covariance = design.covariance(by_part(found.influence(at)))
            return equality_test(centres, covariance, design.dof).p
        own = _small_sample(cells).correct(found.working(at))
        fields = by_part(own.influence), by_parent(own.variance).T, by_parent(own.dof).T
        errors = _of_corrected(list(map(Corrected, *fields, by_part(own.deviation))), whole)
        dof = errors.dof_of(_against_first(np.isfinite(centres) & (by_parent(own.variance) > 0)))
        return equality_test(centres, errors.covariance, dof).p

    return np.column_stack([of_effect(at) for at in range(found.centre.shape[1])])
