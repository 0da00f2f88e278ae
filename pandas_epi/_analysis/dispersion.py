"""Whether rows of cases and person-time vary more than Poisson counts would."""

from dataclasses import replace

import numpy as np

from .._stats.arrays import Floats, Mask, sum_by
from .._stats.estimates import chi_square_p
from .._stats.means import mean
from .._stats.models.runs import nested
from .._stats.notes import Note
from .cells import Cells

OVERDISPERSED = Note("overdispersion")
# The test is that the variance is over this many times Poisson's, as less does little harm.
_HARMLESS = 1.1
_LEVEL = 0.01


def _squares(cells: Cells, rate: Floats) -> Floats:
    """Each cell's sums over its rows: of squared residuals, expected cases, and their squares."""
    assert cells.squares is not None
    cases_squared, product, time_squared = cells.squares
    rate = np.nan_to_num(rate, posinf=0)
    residuals = cases_squared - 2 * rate * product + rate**2 * time_squared
    expected = cells.sample.of_all(rate * cells.sample.own_size)
    return np.array([residuals, expected, rate**2 * time_squared])


def _moments(expected: Floats, of_expected: Floats, left: Floats) -> tuple[Floats, Floats]:
    """The mean and variance of Poisson squared residuals, where a fit leaves the share `left`."""
    return expected * left, (expected * left + 2 * of_expected) * left


def _is_over(squares: Floats, mean: Floats, variance: Floats) -> Mask:
    """By the chi-square distribution with that mean and variance."""
    dof = np.maximum(2 * mean**2 / variance, 1)
    return (mean > 1e-9) & (chi_square_p(dof * squares / (_HARMLESS * mean), dof) < _LEVEL)


def overdispersion(cells: Cells, rate: Floats, n_fitted: Floats) -> Mask:
    """Per group, about a model's rates."""
    sample = cells.sample
    squares, *sums = (sum_by(sample.owner, each, sample.n_groups) for each in _squares(cells, rate))
    return _is_over(squares, *_moments(sums[0], sums[1], 1 - n_fitted / sample.total(1.0)))


def overdispersion_in_tables(cells: Cells) -> Mask:
    """(groups, levels): about each level's own rate in each stratum, and the reference's.

    Where there is no exposure, the one column is for everyone.
    """
    sample, shape = cells.sample, (cells.n_groups, cells.n_arms)
    if cells.squares is None or sample.sets is None or len(sample) == 0:
        return np.zeros((shape[0], max(shape[1] - 1, 1)), bool)
    slot, examples = nested(sample.sets, cells.arm)
    rates = mean(replace(sample, group=slot, n_groups=len(examples))).value
    squares, expected, of_expected = (
        sum_by(slot, each, 0) for each in _squares(cells, rates[slot])
    )
    left = np.where(expected > 0, 1 - of_expected / expected**2, 0).round(12)
    sums = np.array(
        [
            sum_by(cells.slot[examples], each, shape[0] * shape[1]).reshape(shape)
            for each in (squares, *_moments(expected, of_expected, left))
        ]
    )
    return _is_over(*(sums if shape[1] == 1 else sums[..., 1:] + sums[..., :1]))
