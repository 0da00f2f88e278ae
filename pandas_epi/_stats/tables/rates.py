"""The ratio and the difference of two rates. Here n1 and n0 are person-time."""

from functools import partial

import numpy as np

from ..arrays import Floats
from ..estimates import Interval, critical_z
from ..root_finding import solve_ratio
from . import binomial, pooled_score, risk_difference, risk_ratio, skewness
from .cells import Strata, Tables
from .effect import Effect, Pooled
from .significance import TIME_TESTS


def _conditional(method: binomial.Method, t: Tables, alpha: float) -> Interval:
    """The rate ratio's interval, from a binomial one.

    Given all cases, the exposed ones are binomial with odds = rate ratio * n1 / n0.
    """
    time_odds = t.n1 / t.n0
    low, high, p = method(t.a, t.c, time_odds, alpha)
    return Interval(low / time_odds, high / time_odds, p)


def _ratio_terms(t: Tables, theta: Floats) -> tuple[Floats, Floats]:
    return t.a / t.n1 - theta * t.c / t.n0, theta * t.m1 / (t.n1 * t.n0)


def _scas_z(t: Tables, theta: Floats) -> Floats:
    gap, variance = _ratio_terms(t, theta)
    return skewness.corrected_z(gap, variance, variance * (1 / t.n1 - theta / t.n0))


RATE_RATIO = Effect(
    ratio=True,
    timed=True,
    point=risk_ratio.point,
    variance=lambda t: 1 / t.a + 1 / t.c,
    pool=partial(risk_ratio.pool_ratio, timed=True),
    weight=risk_ratio.stratum_weight,
    pooled_score=partial(pooled_score.of_ratio, _ratio_terms),
    methods={
        **{name: partial(_conditional, method) for name, method in binomial.METHODS.items()},
        "scas": partial(skewness.of_ratio, _scas_z, risk_ratio.point),
    },
    for_small_samples="mid-p",
)


def _difference_variance(t: Tables) -> Floats:
    return t.a / t.n1**2 + t.c / t.n0**2


def _constrained_rate(t: Tables, difference: Floats) -> Floats:
    """The most likely unexposed rate, given the difference: a quadratic's larger root."""
    slope = t.m1 - t.n * difference
    root = np.sqrt((t.n * difference + t.c - t.a) ** 2 + 4 * t.a * t.c)
    return np.where(slope >= 0, (slope + root) / (2 * t.n), 2 * t.c * difference / (root - slope))


def _difference_terms(t: Tables, difference: Floats) -> tuple[Floats, Floats]:
    rate1, rate0 = _constrained_rate(t.swapped(), -difference), _constrained_rate(t, difference)
    return risk_difference.point(t) - difference, rate1 / t.n1 + rate0 / t.n0


def _difference_score(t: Tables, alpha: float) -> Interval:
    def falling_z(reach: Floats, *cells: Floats) -> Floats:
        t = Tables(*cells)
        return -reach / np.sqrt(_difference_terms(t, risk_difference.point(t) - reach)[1])

    z, both = critical_z(alpha), t.both_ways()
    guess = z * np.sqrt(_difference_variance(both.plus(0.5, timed=True)))
    below, above = np.split(solve_ratio(falling_z, -z, guess, np.ones(len(guess)), both), 2)
    estimate = risk_difference.point(t)
    p = np.where(t.m1 > 0, TIME_TESTS["score"](t).p, 1)
    return Interval(estimate - below, estimate + above, p)


def _pool_difference(strata: Strata) -> Pooled:
    """The Mantel-Haenszel rate difference, with the variance of Greenland and Robins."""
    estimate, weight = risk_difference.pooled_point(strata)
    variance = strata.sum(weight**2 * _difference_variance(strata.tables))
    return Pooled(estimate, variance / strata.sum(weight) ** 2, weight)


RATE_DIFFERENCE = Effect(
    ratio=False,
    timed=True,
    point=risk_difference.point,
    variance=_difference_variance,
    pool=_pool_difference,
    weight=pooled_score.stratum_weight,
    pooled_score=partial(pooled_score.of_difference, _difference_terms, -np.inf),
    methods={"score": _difference_score},
    skewing_cell=partial(Tables.least_cell, timed=True),
)
