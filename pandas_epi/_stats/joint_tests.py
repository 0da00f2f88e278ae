"""Tests of several levels, or several estimates, at once."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy

from .arrays import Floats, Ints, Mask, sum_by, sum_columns_by
from .estimates import JointTest, f_p
from .models import Sample
from .models.algebra import apply, diagonal, factorise, quadratic_form, transposed

# A contrast that adds less than this share of its variance follows from the earlier ones.
_REDUNDANT = 1e-12


def wald_test(centres: Floats, covariance: Floats, dof: Floats | None = None) -> JointTest:
    """Test that all the finite ones of (groups, estimates) are 0. With `dof` it is an F test."""
    known = np.isfinite(centres) & np.isfinite(diagonal(covariance))
    covariance = np.where(known[:, None] & known[..., None], covariance, 0)
    statistic, rank = quadratic_form(covariance, np.where(known, centres, 0))
    statistic = np.where((rank > 0) & (rank == known.sum(axis=1)), statistic, np.nan)
    if dof is None or np.isinf(dof).all():
        return JointTest.chi_square(statistic, rank)
    # Hotelling's adjustment, without which many estimates on few units reject too often.
    left = dof - rank + 1
    statistic = np.where(left > 0, statistic * left / (rank * dof), np.nan)
    return JointTest(statistic, rank, f_p(statistic, rank, left), left)


def equality_test(centres: Floats, covariance: Floats, dof: Floats | None = None) -> JointTest:
    """Test that the estimates are all the same. For independent ones this is Cochran's Q."""
    known = np.isfinite(centres) & (diagonal(covariance) > 0) & np.isfinite(diagonal(covariance))
    rows, first = np.arange(len(centres)), known.argmax(axis=1)
    with_first = covariance[rows, first]
    gaps = np.where(known, centres - centres[rows, first, None], np.nan)
    gaps[rows, first] = np.nan
    of_first = with_first[rows, first, None, None]
    return wald_test(gaps, covariance - with_first[:, None] - with_first[..., None] + of_first, dof)


def welch_test(centres: Floats, variances: Floats, dof: Floats, owner: Ints, size: int) -> Floats:
    """The p that each owner's independent estimates are all the same. NaN ones are left out.

    This is Cochran's Q, with Welch's allowance for variances that have finite degrees of freedom.
    """
    is_used = np.isfinite(centres + variances) & (variances > 0)

    def total(values: Floats) -> Floats:
        return sum_by(owner, np.where(is_used, values, 0), size)

    weight, k = 1 / variances, total(np.ones(len(owner)))
    share = weight / total(weight)[owner]
    q = total(weight * (centres - total(share * centres)[owner]) ** 2)
    allowance = total((1 - share) ** 2 / dof) / (k**2 - 1)
    p = f_p(q / (k - 1) / (1 + 2 * (k - 2) * allowance), k - 1, 1 / (3 * allowance))
    return np.where(k > 1, p, np.nan)


class LevelTables(NamedTuple):
    """Tables with a row for each level seen in each stratum, and any number of columns."""

    # (rows, columns). The first column is left out, as `size` implies it. Person-time has none.
    observed: Floats
    size: Floats  # people, or person-time
    level: Ints
    stratum: Ints
    owner: Ints  # per stratum: its pool
    shape: tuple[int, int]  # the numbers of pools and of levels
    timed: bool

    @property
    def slot(self) -> Ints:
        """Each row's place in a flat array of (pools, levels)."""
        return self.owner[self.stratum] * self.shape[1] + self.level

    def within(self, values: Floats) -> Floats:
        """Sum an array of (rows, columns) to one of (strata, columns)."""
        return sum_columns_by(self.stratum, values, len(self.owner))

    def by_level(self, values: Floats) -> Floats:
        """Sum an array of (rows, columns) to one of (pools, levels, columns)."""
        sums = sum_columns_by(self.slot, values, self.shape[0] * self.shape[1])
        return sums.reshape(*self.shape, values.shape[1])

    def crude(self) -> tuple[Floats, Floats]:
        """The observed less the expected counts, and the expected, as (pools, levels, columns).

        The strata are merged, and the first column is there too.
        """
        observed, size = self.by_level(self.observed), self.by_level(self.size[:, None])
        n, totals = size.sum(axis=1, keepdims=True), observed.sum(axis=1, keepdims=True)
        excess = observed - size * (totals / n)
        if not self.timed:
            excess = np.concatenate([-excess.sum(axis=2, keepdims=True), excess], axis=2)
            totals = np.concatenate([n - totals.sum(axis=2, keepdims=True), totals], axis=2)
        return excess, np.where(n > 0, size * totals / n, 0)


def pearson_test(tables: LevelTables) -> JointTest:
    """Observed against expected counts in every cell. For rates it is the score test."""
    excess, expected = tables.crude()
    statistic = np.where(expected > 0, excess**2 / expected, 0).sum(axis=(1, 2))
    return JointTest.chi_square(statistic, table_dof(expected, tables.timed))


def table_dof(expected: Floats, timed: bool) -> Floats:
    """The degrees of freedom of (pools, levels, columns), without the empty rows and columns."""
    n_rows, n_columns = ((expected > 0).any(axis=axis).sum(axis=1) for axis in (2, 1))
    return np.maximum(n_rows - 1.0, 0) * (n_columns if timed else np.maximum(n_columns - 1, 0))


def mantel_haenszel_test(tables: LevelTables) -> JointTest:
    """The Cochran-Mantel-Haenszel test of general association, within the strata."""
    stratum, size, (n_pools, n_levels) = tables.stratum, tables.size, tables.shape
    n, totals = tables.within(size[:, None]), tables.within(tables.observed)
    n_columns = totals.shape[1]

    def spread(one: int) -> Floats:
        """The covariances of one column with each, per unit of a row's size."""
        each = totals[:, [one]] / n
        if not tables.timed:
            each = each * (n * (np.arange(n_columns) == one) - totals) / (n - 1)
        return np.where(np.isfinite(each), each, 0)[stratum]

    # A stratum's covariance is the Kronecker product of its columns' and its rows'.
    slot, n_slots = tables.slot, n_pools * n_levels
    shares = np.nan_to_num(size / n[stratum, 0])
    right = scipy.sparse.csr_array((shares, (stratum, tables.level)), (len(n), n_levels))
    covariance = np.empty((n_pools, n_columns, n_levels, n_columns, n_levels))
    excess, scale = np.empty((2, n_pools, n_columns, n_levels))
    for one in range(n_columns):
        weights = spread(one) * size[:, None]
        own = tables.by_level(weights)
        for other in range(n_columns):
            left = scipy.sparse.csr_array((weights[:, other], (slot, stratum)), (n_slots, len(n)))
            shared = (left @ right).toarray().reshape(n_pools, n_levels, n_levels)
            covariance[:, one, :, other] = own[..., [other]] * np.eye(n_levels) - shared
        expected = size * (totals[:, one] / n[:, 0])[stratum]
        gaps = np.where(weights[:, one] > 0, tables.observed[:, one] - expected, 0)
        excess[:, one], scale[:, one] = tables.by_level(gaps[:, None])[..., 0], own[..., one]
    flat = n_pools, n_columns * n_levels
    return score_test(excess.reshape(flat), covariance.reshape(*flat, flat[1]), scale.reshape(flat))


def score_test(excess: Floats, covariance: Floats, own: Floats) -> JointTest:
    """The score test of (groups, levels) of observed less expected cases.

    `own` is the scale of each variance.
    """
    root, usable = factorise(covariance, 1e-9 * own)
    statistic = (apply(transposed(root), excess) ** 2).sum(axis=1)
    return JointTest.chi_square(statistic, usable.sum(axis=1).astype(float))


def against_first(is_known: Mask) -> Floats:
    """Contrasts of each known estimate with the first, as (groups, contrasts, estimates)."""
    identity = np.eye(is_known.shape[1])
    return is_known[..., None] * (identity - identity[is_known.argmax(axis=1), None])


class WeightedTables:
    """Each group's table of weighted shares: some levels of `arm`, by the sample's outcome.

    That outcome is the number of its column.
    """

    def __init__(self, sample: Sample, arm: Ints, levels: Sequence[int], n_columns: int) -> None:
        self._sample = sample = replace(sample, weight=sample.own_weight * np.isin(arm, levels))
        self._arm, self._levels = arm, levels
        self._weight = sample.own_weight / sample.total(sample.own_weight)[sample.owner]
        self.shares = np.empty((sample.n_groups, len(levels), n_columns))
        for at, column in np.ndindex(len(levels), n_columns):
            self.shares[:, at, column] = sample.total(self._weight * self._is_in(at, column))
        self.inverse = np.where(self.shares > 0, 1 / self.shares, 0)
        self.has_row, self.has_column = self.shares.sum(axis=2) > 0, self.shares.sum(axis=1) > 0

    def _is_in(self, at: int, column: Ints | int) -> Mask:
        return np.logical_and(self._arm == self._levels[at], self._sample.outcome == column)

    def on_log_odds(self) -> list[Floats]:
        """The influence values of each level's odds: of a column, against the group's first.

        They run by column, from the second, and then by level.
        """
        owner = self._sample.owner
        first = self.has_column.argmax(axis=1)[owner]

        def on_log_share(at: int, column: Ints | int) -> Floats:
            own = self.inverse[owner, at, column]
            return self._is_in(at, column) * own - (own > 0)

        influences = []
        for column in range(1, self.shares.shape[2]):
            weight = self._weight * self.has_column[owner, column]
            for at in range(len(self._levels)):
                influences.append(weight * (on_log_share(at, column) - on_log_share(at, first)))
        return influences


def rao_scott(tables: WeightedTables, covariance: Floats, survey_dof: Floats) -> JointTest:
    """Pearson's statistic on the weighted shares, with the second-order correction, as F.

    `covariance` is that of the tables' log odds, and `survey_dof` its degrees of freedom.
    """
    shares, inverse = tables.shares, tables.inverse
    n_groups, n_levels, n_columns = shares.shape
    expected = shares.sum(axis=2, keepdims=True) * shares.sum(axis=1, keepdims=True)
    pearson = np.where(expected > 0, (shares - expected) ** 2 / expected, 0).sum(axis=(1, 2))

    # The design effects are those of the log odds ratios, against simple random sampling.
    odds, size = against_first(tables.has_column)[:, 1:], (n_columns - 1) * n_levels
    of_odds = np.einsum("gac,gic,gbc->giab", odds, inverse, odds)
    simple = np.einsum("giab,ij->gaibj", of_odds, np.eye(n_levels)).reshape(n_groups, size, size)
    ratios = np.kron(np.eye(n_columns - 1)[None], against_first(tables.has_row))
    of_ratios = ratios @ simple @ transposed(ratios)
    precision = factorise(of_ratios, _REDUNDANT * diagonal(of_ratios)).inverse
    effects = transposed(ratios) @ precision @ ratios @ covariance
    total = np.where(table_dof(expected, timed=False) > 0, diagonal(effects).sum(axis=1), np.nan)
    dof = total**2 / diagonal(effects @ effects).sum(axis=1)
    statistic = np.where(total > 0, pearson / total, np.nan)
    return JointTest(statistic, dof, f_p(statistic, dof, dof * survey_dof), dof * survey_dof)
