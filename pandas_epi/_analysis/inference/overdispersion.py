"""Whether rows of cases and person-time vary more than Poisson counts would.

Two sums of squared residuals are tested. The plain one serves small counts, but a few large rows
can hide the others in it. Pearson's gives each row the same say, but one short row can swell it.
"""

from dataclasses import replace

import numpy as np

from ..._stats.arrays import Floats, Ints, Mask, sum_by
from ..._stats.estimates import chi_square_p
from ..._stats.models.runs import nested
from ..._stats.notes import Note
from ..._stats.risks_and_rates import mean
from ..data.comparisons import Comparisons
from ..data.counts import Counts
from ..data.patterns import Patterns

OVERDISPERSED = Note("overdispersion")
# The test is that the variance is over this many times Poisson's, as less does little harm.
_HARMLESS = 1.1
_LEVEL = 0.005  # for each of the two


def _sums(patterns: Patterns, rate: Floats, part: Ints, n_parts: int) -> Floats:
    """The sums over each part's rows that `_moments` takes, and names."""
    assert patterns.squares is not None
    sample, rate = patterns.sample, np.nan_to_num(rate, posinf=0)
    cases_squared, product, time_squared, squared_over_time, inverse_time = patterns.squares
    cases, expected = sample.of_all(sample.outcome), sample.of_all(rate * sample.own_size)
    by_pattern = (
        cases_squared - 2 * rate * product + rate**2 * time_squared,
        expected,
        rate**2 * time_squared,
        squared_over_time / rate - 2 * cases + expected,
        sample.of_all(1.0),
        inverse_time / rate,
    )
    return np.array([sum_by(part, np.where(expected > 0, each, 0), n_parts) for each in by_pattern])


def _moments(sums: Floats, n_fitted: Floats | float, left: Floats) -> Floats:
    """Each test's statistic, mean and variance. A fit leaves `left` of the plain sum."""
    squares, expected, expected_squared, pearson, rows, inverse_expected = sums
    plain = squares, expected * left, (expected * left + 2 * expected_squared) * left
    spare = np.maximum(rows - n_fitted, 0)
    of_pearson = pearson, spare, 2 * spare + inverse_expected * (spare > 0)
    # It is near chi-square only where the rows expect a case or more.
    holds = inverse_expected <= rows
    return np.stack([plain, np.where(holds, of_pearson, 0)], axis=1)


def _is_over(moments: Floats) -> Mask:
    """Whether either test rejects, by the chi-square distribution with its mean and variance."""
    statistic, mean, variance = moments
    dof = np.maximum(2 * mean**2 / variance, 1)
    p = chi_square_p(dof * statistic / (_HARMLESS * mean), dof)
    plain, pearson = (mean > 1e-9) & (p < _LEVEL)
    return plain | pearson


def overdispersion(patterns: Patterns, rate: Floats, n_fitted: Floats) -> Mask:
    """Whether each group's rows vary too much about a model's rates."""
    sample = patterns.sample
    sums = _sums(patterns, rate, sample.owner, sample.n_groups)
    return _is_over(_moments(sums, n_fitted, 1 - n_fitted / sample.total(1.0)))


def overdispersion_in_tables(patterns: Patterns) -> Mask:
    """Whether each (group, level)'s rows, with the reference's, vary too much.

    Each arm has its own rate in each stratum. With no exposure, the one column is for everyone.
    """
    sample, shape = patterns.sample, (patterns.n_groups, patterns.n_arms)
    if patterns.squares is None or sample.sets is None or len(sample) == 0:
        return np.zeros((shape[0], max(shape[1] - 1, 1)), bool)
    slot, examples = nested(sample.sets, patterns.arm)
    rates = mean(replace(sample, group=slot, n_groups=len(examples))).value
    sums = _sums(patterns, rates[slot], slot, len(examples))
    _, expected, expected_squared, *_ = sums
    left = np.where(expected > 0, 1 - expected_squared / expected**2, 0).round(12)
    by_slot = _moments(sums, 1.0, left).reshape(6, -1)
    by_level = np.array(
        [sum_by(patterns.slot[examples], each, shape[0] * shape[1]) for each in by_slot]
    )
    moments = by_level.reshape(3, 2, *shape)
    return _is_over(moments if shape[1] == 1 else moments[..., 1:] + moments[..., :1])


def are_overdispersed(comparisons: Comparisons) -> Mask:
    """For each row of a result, whether the rows behind its table vary too much."""

    def of_levels(counts: Counts) -> Mask:
        is_over = overdispersion_in_tables(counts.patterns())
        # A population measure has one row for all the levels.
        return is_over.sum(axis=1, keepdims=True) > 0 if comparisons.levels else is_over

    return comparisons.per_row(of_levels) > 0
