"""Tests of association and of trend."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, sum_by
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
    """Without continuity correction. On matched pairs this is McNemar's test."""
    t = strata.tables
    variance = strata.sum(_null_variance(t, timed) * (1 if timed else t.n / (t.n - 1)))
    return chi_square(np.where(variance > 0, strata.sum(t.excess) ** 2 / variance, np.nan))


def trend_z(
    cases: Floats, size: Floats, scores: Floats, owner: Ints, pools: int, timed: bool, pooled: bool
) -> Floats:
    """Cochran-Armitage z from arrays of (stratum, level); positive for a rising trend.

    Pooling takes Mantel's variance, with N - 1, which stays right in thin strata.
    """
    n, m = size.sum(axis=1), cases.sum(axis=1)
    centred = scores - (size @ scores / n)[:, None]
    variance = (size * centred**2).sum(axis=1) * m / n
    if not timed:
        variance *= (n - m) / (n - 1 if pooled else n)
    # Asked of the scores themselves: rounding leaves equal ones a little variance.
    highest, lowest = (np.where(size > 0, s, -np.inf).max(axis=1) for s in (scores, -scores))
    informative = (highest > -lowest) & (variance > 0)
    slope, variance = (
        sum_by(owner, np.where(informative, term, 0), pools)
        for term in ((cases * centred).sum(axis=1), variance)
    )
    return slope / np.sqrt(variance)
