"""Tests of association and of trend."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, Mask, sum_by
from ..estimates import two_sided_p
from . import binomial, hypergeometric
from .cells import Strata, Tables


class Test(NamedTuple):
    statistic: Floats  # chi-square on one degree of freedom; NaN for an exact test
    p: Floats


def chi_square(statistic: Floats) -> Test:
    return Test(statistic, two_sided_p(np.sqrt(statistic)))


def _null_variance(t: Tables, timed: bool = False) -> Floats:
    """The variance of `a` with no association, in Pearson's form."""
    return t.n1 * t.n0 * t.m1 / t.n**2 * (1 if timed else t.m0 / t.n)


def pearson(t: Tables) -> Test:
    return chi_square(t.excess**2 / _null_variance(t))


def n_minus_one(t: Tables) -> Test:
    return chi_square(pearson(t).statistic * (t.n - 1) / t.n)


def yates(t: Tables) -> Test:
    return chi_square(np.maximum(np.abs(t.excess) - 0.5, 0) ** 2 / _null_variance(t))


def _exact(p: Floats) -> Test:
    return Test(np.full_like(p, np.nan), p)


COUNT_TESTS: dict[str, Callable[[Tables], Test]] = {
    "pearson": pearson,
    "mantel-haenszel": n_minus_one,
    "yates": yates,
    "fisher": lambda t: _exact(hypergeometric.fisher_p(t)),
    "mid-p": lambda t: _exact(hypergeometric.doubled_p(t, mid=True)),
}
TIME_TESTS: dict[str, Callable[[Tables], Test]] = {
    "score": lambda t: chi_square(t.excess**2 / _null_variance(t, timed=True)),
    "exact": lambda t: _exact(binomial.exact_p(t.a, t.c, t.n1 / t.n0, mid=False)),
    "mid-p": lambda t: _exact(binomial.exact_p(t.a, t.c, t.n1 / t.n0, mid=True)),
}
EXACT_TESTS = ("fisher", "exact", "mid-p")


def cochran_mantel_haenszel(strata: Strata, timed: bool) -> Test:
    """The pooled test, with no continuity correction. On matched pairs it is McNemar's."""
    t = strata.tables
    variance = strata.sum(_null_variance(t, timed) * (1 if timed else t.n / (t.n - 1)))
    return chi_square(np.where(variance > 0, strata.sum(t.excess) ** 2 / variance, np.nan))


class Doses(NamedTuple):
    """The cases and size of each level seen in each stratum."""

    cases: Floats
    size: Floats
    level: Ints
    stratum: Ints
    owner: Ints  # per stratum: its pool
    n_pools: int

    def within(self, values: Floats) -> Floats:
        return sum_by(self.stratum, values, len(self.owner))


def trend_z(doses: Doses, scores: Floats, timed: bool, pooled: bool) -> Floats:
    """Cochran-Armitage z for each pool; positive for a rising trend.

    Pooling takes Mantel's variance, with N - 1, which stays right in sparse strata.
    """
    n, m = doses.within(doses.size), doses.within(doses.cases)
    # Measured from one of the stratum's own scores, equal ones leave no variance by rounding.
    own = np.zeros_like(n)
    own[doses.stratum[doses.size > 0]] = scores[doses.level[doses.size > 0]]
    shifted = scores[doses.level] - own[doses.stratum]
    centred = shifted - (doses.within(doses.size * shifted) / n)[doses.stratum]
    variance: Floats = doses.within(doses.size * centred**2) * m / n
    if not timed:
        variance *= (n - m) / (n - 1 if pooled else n)
    of_strata = doses.within(doses.cases * centred)
    slope = sum_by(doses.owner, np.where(variance > 0, of_strata, 0), doses.n_pools)
    spread = sum_by(doses.owner, np.where(variance > 0, variance, 0), doses.n_pools)
    return slope / np.sqrt(spread)


def is_steady(doses: Doses, n_levels: int, direction: Floats) -> Mask:
    """Whether observed over expected cases never turn against `direction` from level to level."""
    due = doses.size * (doses.within(doses.cases) / doses.within(doses.size))[doses.stratum]
    slot = doses.owner[doses.stratum] * n_levels + doses.level
    size = doses.n_pools * n_levels
    observed = sum_by(slot, np.nan_to_num(doses.cases), size).reshape(-1, n_levels)
    expected = sum_by(slot, np.nan_to_num(due), size).reshape(-1, n_levels)
    rising = np.sign(direction)[:, None] * observed / expected
    return (rising < np.fmax.accumulate(rising, axis=1) - 1e-12).sum(axis=1) == 0
