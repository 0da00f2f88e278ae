"""Tests of several levels, or several estimates, at once."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import scipy

from .arrays import Floats, Ints, sum_by
from .estimates import JointTest, f_p
from .models import Sample
from .models.algebra import apply, diagonal, factorise, quadratic_form, transposed
from .tables.significance import Doses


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


def across_levels(seen: Doses, n_levels: int, timed: bool, pooled: bool) -> JointTest:
    """Observed against expected cases in all levels: Pearson's, or pooled, Mantel-Haenszel."""
    n, m = seen.within(seen.size), seen.within(seen.cases)
    spread = m / n if timed else m / n * (n - m) / (n - 1 if pooled else n)
    spread = np.where(n > 0, np.nan_to_num(spread), 0)[seen.stratum]
    slot, shape = seen.owner[seen.stratum] * n_levels + seen.level, (seen.n_pools, n_levels)
    excess = np.where(spread > 0, seen.cases - seen.size * (m / n)[seen.stratum], 0)
    excess = sum_by(slot, excess, shape[0] * n_levels).reshape(shape)
    own = sum_by(slot, spread * seen.size, shape[0] * n_levels).reshape(shape)
    if not pooled:
        statistic = np.where(own > 0, excess**2 / own, 0).sum(axis=1)
        return JointTest.chi_square(statistic, np.maximum((own > 0).sum(axis=1) - 1.0, 0))
    shares = np.nan_to_num(seen.size / n[seen.stratum])
    left = scipy.sparse.csr_array((spread * seen.size, (slot, seen.stratum)), (own.size, len(n)))
    right = scipy.sparse.csr_array((shares, (seen.stratum, seen.level)), (len(n), n_levels))
    covariance = own[..., None] * np.eye(n_levels) - (left @ right).toarray().reshape(*shape, -1)
    return score_test(excess, covariance, own)


def score_test(excess: Floats, covariance: Floats, own: Floats) -> JointTest:
    """The score test of (groups, levels) of observed less expected cases.

    `own` is the scale of each variance.
    """
    root, usable = factorise(covariance, 1e-9 * own)
    statistic = (apply(transposed(root), excess) ** 2).sum(axis=1)
    return JointTest.chi_square(statistic, usable.sum(axis=1).astype(float))


def rao_scott(
    sample: Sample,
    arm: Ints,
    levels: Sequence[int],
    covariance_of: Callable[[list[Floats]], tuple[Floats, Floats]],
) -> JointTest:
    """Pearson's statistic on the weighted shares, with the second-order correction, as F.

    `covariance_of` gives the covariance of some influence values, and its degrees of freedom.
    """
    sample = replace(sample, weight=sample.own_weight * np.isin(arm, levels))
    weight = sample.own_weight / sample.total(sample.own_weight)[sample.owner]
    cells = [[(arm == level) & (sample.outcome == side) for side in (0, 1)] for level in levels]
    shares = np.array([[sample.total(weight * cell) for cell in pair] for pair in cells])
    expected = shares.sum(axis=1, keepdims=True) * shares.sum(axis=0)
    pearson = np.where(expected > 0, (shares - expected) ** 2 / expected, 0).sum(axis=(0, 1))
    inverse = np.where(shares > 0, 1 / shares, 0)

    def on_log_share(level: int, side: int) -> Floats:
        own = inverse[level, side][sample.owner]
        return cells[level][side] * own - (own > 0)

    # The design effects are those of the log odds' differences, against simple random sampling.
    precision = np.where(inverse.any(axis=1), 1 / inverse.sum(axis=1), 0).T
    share = precision / precision.sum(axis=1, keepdims=True)
    between = precision[..., None] * (np.eye(len(levels)) - share[:, None])
    on_log_odds = [weight * (on_log_share(k, 1) - on_log_share(k, 0)) for k in range(len(levels))]
    covariance, survey_dof = covariance_of(on_log_odds)
    effects = between @ covariance
    is_testable = ((precision > 0).sum(axis=1) > 1) & (shares.sum(axis=0) > 0).all(axis=0)
    total = np.where(is_testable, diagonal(effects).sum(axis=1), np.nan)
    dof = total**2 / diagonal(effects @ effects).sum(axis=1)
    statistic = np.where(total > 0, pearson / total, np.nan)
    return JointTest(statistic, dof, f_p(statistic, dof, dof * survey_dof), dof * survey_dof)
