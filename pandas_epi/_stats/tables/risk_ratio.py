"""The ratio of two risks."""

from functools import partial

import numpy as np

from ..arrays import Floats
from ..estimates import Interval, critical_z
from ..root_finding import near_lower_limit, solve_ratio
from . import pooled_score, skewness
from .cells import Strata, Tables
from .effect import Effect, Pooled, ratio_limits
from .significance import n_minus_one, pearson


def point(t: Tables) -> Floats:
    return (t.a / t.n1) / (t.c / t.n0)


def _variance(t: Tables) -> Floats:
    """Katz's variance of the log risk ratio."""
    return t.b / (t.a * t.n1) + t.d / (t.c * t.n0)


def _fitted_risks(t: Tables, theta: Floats) -> tuple[Floats, Floats]:
    """The most likely risks with ratio `theta`: the smaller root of a quadratic."""
    one, other = theta * (t.n1 + t.c), t.a + t.n0
    risk0 = 2 * t.m1 / (one + other + np.sqrt((one - other) ** 2 + 4 * theta * t.b * t.d))
    return theta * risk0, risk0


def _score_terms(t: Tables, theta: Floats, unbiased: bool = True) -> tuple[Floats, Floats]:
    risk1, risk0 = _fitted_risks(t, theta)
    variance = risk1 * np.maximum(1 - risk1, 0) / t.n1
    variance = variance + theta**2 * risk0 * np.maximum(1 - risk0, 0) / t.n0
    if unbiased:
        variance *= t.n / (t.n - 1)
    return t.a / t.n1 - theta * t.c / t.n0, variance


def _score_z(theta: Floats, *cells: Floats, unbiased: bool) -> Floats:
    gap, variance = _score_terms(Tables(*cells), theta, unbiased)
    return np.where(gap == 0, 0, gap / np.sqrt(variance))


def _score(t: Tables, alpha: float, *, unbiased: bool) -> Interval:
    """The score interval.

    Miettinen and Nurminen's limits scale the variance by N / (N - 1); Koopman's do not.
    """

    def lower_limit(t: Tables) -> Floats:
        start = near_lower_limit(point(t.plus(0.5)), _variance(t.plus(0.5)), alpha)
        return solve_ratio(partial(_score_z, unbiased=unbiased), critical_z(alpha), *start, t)

    p = (n_minus_one if unbiased else pearson)(t).p
    return Interval(*ratio_limits(lower_limit, t, lambda t: t.a > 0), np.where(t.m0 > 0, p, 1))


def scas_z(t: Tables, theta: Floats) -> Floats:
    risk1, risk0 = _fitted_risks(t, theta)
    third1 = skewness.third_moment(risk1, risk1 * np.maximum(1 - risk1, 0) / t.n1, t.n1)
    third0 = skewness.third_moment(risk0, risk0 * np.maximum(1 - risk0, 0) / t.n0, t.n0)
    return skewness.corrected_z(*_score_terms(t, theta), third1 - theta**3 * third0)


def stratum_weight(t: Tables) -> Floats:
    return t.c * t.n1 / t.n


def pool_ratio(strata: Strata, timed: bool) -> Pooled:
    """The Mantel-Haenszel ratio of risks or rates, with the variance of Greenland and Robins."""
    t = strata.tables
    weight = stratum_weight(t)
    top, bottom = strata.sum(t.a * t.n0 / t.n), strata.sum(weight)
    spread = t.m1 * t.n1 * t.n0 if timed else t.a * t.d * t.n1 + t.b * t.c * t.n0
    return Pooled(top / bottom, strata.sum(spread / t.n**2) / (top * bottom), weight)


RISK_RATIO = Effect(
    ratio=True,
    timed=False,
    point=point,
    variance=_variance,
    pool=partial(pool_ratio, timed=False),
    weight=stratum_weight,
    pooled_score=partial(pooled_score.of_ratio, _score_terms),
    methods={
        "score": partial(_score, unbiased=True),
        "scas": partial(skewness.of_ratio, scas_z, point),
        "koopman": partial(_score, unbiased=False),
    },
)
