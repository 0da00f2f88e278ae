"""Means and quartiles in many groups at once, standardised differences, and tests of ranks."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .arrays import Floats, Ints, Mask, sum_by
from .estimates import JointTest
from .joint_tests import against_first, wald_test
from .sandwich import Sandwich

# A quartile is the least value that reaches its share of the weight. Where one reaches it exactly,
# it is the mean of that value and the next: Hyndman and Fan's definition 2. So each is the mean of
# the values at two shares, which are just far enough apart to allow for rounding in the sums.
_SHARES = np.add.outer([0.25, 0.5, 0.75], [-1e-10, 1e-10]).ravel()
# Selecting up to this many places in each row is quicker than sorting it.
_MOST_SELECTED = 18


class Distribution(NamedTuple):
    """The values in each group. `n` counts people, whatever their weights."""

    n: Floats
    mean: Floats
    sd: Floats
    q1: Floats
    median: Floats
    q3: Floats


class Grouping:
    """Groups as the rows of a few padded matrices, so that one call sorts many of them.

    Groups of about one size share a matrix. A pattern whose group is `size` is in none.
    """

    def __init__(self, group: Ints, size: int) -> None:
        self.size = size
        order = np.argsort(group.astype(np.min_scalar_type(size)), kind="stable")
        ends = np.searchsorted(group[order], np.arange(size + 1))
        lengths = np.diff(ends)
        _, magnitude = np.frexp(lengths)
        self._matrices: list[tuple[Ints, Ints, tuple[Ints, ...]]] = []
        for each in np.unique(magnitude[lengths > 0]):
            groups = np.flatnonzero(magnitude == each)
            steps = np.arange(lengths[groups].max())
            patterns = order.take(ends[groups, None] + steps, mode="clip")
            self._matrices.append((groups, patterns, np.nonzero(steps >= lengths[groups, None])))

    def describe(self, values: Floats, copies: Floats | None, mass: Floats | None) -> Distribution:
        """Describe the values that are not NaN.

        `copies` are each pattern's people and `mass` their weight together. None is 1 each.
        """
        figures = np.full((len(Distribution._fields), self.size), np.nan)
        figures[0] = 0
        for groups, patterns, padding in self._matrices:
            matrix = values.take(patterns)
            matrix[padding] = np.nan
            people, weights = (None if m is None else m.take(patterns) for m in (copies, mass))
            figures[:, groups] = _of_rows(matrix, people, weights)
        return Distribution(*figures)


def _of_rows(values: Floats, copies: Floats | None, mass: Floats | None) -> Distribution:
    """Describe each row of a matrix, which this overwrites."""
    is_blank = np.isnan(values)
    n = (~is_blank if copies is None else np.where(is_blank, 0, copies)).sum(axis=1).astype(float)
    if mass is None:
        total, reaching = n, _reaching_by_count(values, n)
    else:
        mass[is_blank] = 0
        total, reaching = mass.sum(axis=1), _reaching_by_weight(values, mass)
    q1, median, q3 = reaching.reshape(len(values), -1, 2).mean(axis=2).T
    # Sums about the median keep their digits, and give a constant an SD of exactly 0.
    values -= median[:, None]
    values[np.isnan(values)] = 0
    weighted = values if mass is None else mass * values
    shift = weighted.sum(axis=1) / total
    variance = np.maximum(np.einsum("ij,ij->i", weighted, values) / total - shift**2, 0)
    sd = np.where(n > 1, np.sqrt(variance * n / (n - 1)), np.nan)
    return Distribution(n, median + shift, sd, q1, median, q3)


def _reaching_by_count(values: Floats, n: Floats) -> Floats:
    """Each row's least values that reach `_SHARES` of its people. This reorders the rows."""
    places = np.maximum(np.ceil(n[:, None] * _SHARES).astype(np.intp) - 1, 0)
    distinct = np.unique(places)
    if len(distinct) <= _MOST_SELECTED:
        values.partition(distinct, axis=1)
    else:
        values.sort(axis=1)
    return np.take_along_axis(values, places, axis=1)


def _reaching_by_weight(values: Floats, mass: Floats) -> Floats:
    order = values.argsort(axis=1)
    reached = np.take_along_axis(mass, order, axis=1).cumsum(axis=1)
    places = np.column_stack(
        [(reached >= each * reached[:, -1:]).argmax(axis=1) for each in _SHARES]
    )
    return np.take_along_axis(values, np.take_along_axis(order, places, axis=1), axis=1)


def smd_of_means(means: Floats, sds: Floats, is_held: Mask) -> Floats:
    """Each group's largest standardised difference, from arrays of (groups, arms).

    `is_held` marks the arms with someone before weighting, so that weights change no pair.
    """

    def against(arm: int) -> Floats:
        gap = np.abs(means[:, arm + 1 :] - means[:, [arm]])
        spread = np.sqrt((sds[:, arm + 1 :] ** 2 + sds[:, [arm]] ** 2) / 2)
        return np.where((gap == 0) & (spread == 0), 0, gap / spread)

    return _largest_of_pairs(against, is_held)


def smd_of_shares(shares: Floats, unweighted: Floats) -> Floats:
    """The same by Yang and Dalton's distance, from arrays of (groups, arms, levels).

    The covariance is the mean of the two arms' multinomial ones, from their `unweighted` shares.
    Sherman and Morrison's formula inverts it, so arms with no level in common are infinitely far
    apart. A generalised inverse would make them look alike.
    """

    def against(arm: int) -> Floats:
        gap = shares[:, arm + 1 :] - shares[:, [arm]]
        one, other = unweighted[:, arm + 1 :], unweighted[:, [arm]]
        inverse = np.where(one + other > 0, 2 / (one + other), 0)
        along = (gap * (one - other) / 2 * inverse).sum(axis=2)
        overlap = (one * other * inverse).sum(axis=2)
        return np.sqrt((gap**2 * inverse).sum(axis=2) + along**2 / overlap)

    return _largest_of_pairs(against, ~np.isnan(unweighted[..., 0]))


def _largest_of_pairs(against: Callable[[int], Floats], is_held: Mask) -> Floats:
    """The largest figure among the pairs of arms that hold someone. NaN if any pair has none."""
    largest = np.zeros(len(is_held))
    for arm in range(is_held.shape[1] - 1):
        figures = np.where(is_held[:, arm + 1 :] & is_held[:, [arm]], against(arm), 0)
        largest = np.maximum(largest, figures.max(axis=1))
    return np.where(is_held.sum(axis=1) > 1, largest, np.nan)


class Ranks:
    """Mid-ranks within each group, as shares of its weight about 0, and each arm's mean of them."""

    def __init__(
        self, values: Floats, group: Ints, arm: Ints, shape: tuple[int, int], mass: Floats
    ) -> None:
        self._group, self._arm, self._mass = group, arm, mass
        distinct, place = np.unique(values, return_inverse=True)
        runs, run = np.unique(group * len(distinct) + place, return_inverse=True)
        owner, tied = runs // max(len(distinct), 1), sum_by(run, mass, len(runs))
        tied /= sum_by(owner, tied, shape[0])[owner]
        below = tied.cumsum() - tied
        below -= below[np.searchsorted(owner, owner)]
        self._ranks = (below + (tied - 1) / 2)[run]
        slot, size = group * shape[1] + arm, shape[0] * shape[1]
        self.sizes = sum_by(slot, mass, size).reshape(shape)
        self.means = sum_by(slot, mass * self._ranks, size).reshape(shape) / self.sizes
        self.can_differ = (sum_by(owner, None, shape[0]) > 1) & ((self.sizes > 0).sum(axis=1) > 1)

    def kruskal_wallis(self) -> JointTest:
        """Kruskal and Wallis's test with the correction for ties, where the mass counts people."""
        between = np.nansum(self.sizes * self.means**2, axis=1)
        total = sum_by(self._group, self._mass * self._ranks**2, len(between))
        statistic = (self.sizes.sum(axis=1) - 1) * between / total
        dof = (self.sizes > 0).sum(axis=1) - 1.0
        return JointTest.chi_square(np.where(self.can_differ, statistic, np.nan), dof)

    def design_based(self, sandwich: Sandwich, n_units: Floats) -> JointTest:
        """Wald's test that the arms have one mean rank, with a survey's covariances.

        `n_units` are the sampling units that hold each arm, as (groups, arms).
        """
        own = self._group, self._arm
        influence = self._mass / sandwich.copies * (self._ranks - self.means[own]) / self.sizes[own]
        arms = range(self.means.shape[1])
        covariance = sandwich.covariance(influence * (self._arm == arm) for arm in arms)
        # An arm in one sampling unit shows no variance, so its mean would pass for exact.
        is_testable = self.can_differ & (n_units != 1).all(axis=1)
        rows, first = np.arange(len(self.means)), (self.sizes > 0).argmax(axis=1)
        contrasts = against_first(self.sizes > 0)
        gaps = self.means - self.means[rows, first, None]
        gaps[rows, first] = np.nan
        gaps[~is_testable] = np.nan
        return wald_test(gaps, contrasts @ covariance @ contrasts.swapaxes(1, 2), sandwich.dof)
