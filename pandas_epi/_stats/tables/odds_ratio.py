"""The ratio of two odds."""

from functools import partial

import numpy as np

from ..._errors import EpiError
from ..arrays import Floats, Mask
from ..estimates import Interval, chi_square_p, critical_z
from ..root_finding import near_lower_limit, solve_ratio
from . import conditional_likelihood, hypergeometric, skewness
from .cells import Strata, Tables
from .effect import Effect, Homogeneity, Pooled, ratio_limits
from .homogeneity import mostly_sparse
from .significance import n_minus_one, pearson, yates


def _point(t: Tables) -> Floats:
    return (t.a * t.d) / (t.b * t.c)


def _variance(t: Tables) -> Floats:
    """Woolf's variance of the log odds ratio."""
    return 1 / t.a + 1 / t.b + 1 / t.c + 1 / t.d


def fit(t: Tables, theta: Floats) -> tuple[Floats, Floats]:
    """`a` less its fitted value, and its variance, for the same margins and odds ratio `theta`."""
    a, b, c, d = t.a, t.b, t.c, t.d
    # A root of (a - x)(d - x) = theta (b + x)(c + x), written so that no terms cancel.
    cross = (a + d) * (b + c) + 2 * (a * d + b * c)
    root = np.sqrt((a - d) ** 2 + (theta * (b - c)) ** 2 + 2 * theta * cross)
    gap = 2 * (a * d - theta * b * c) / (a + d + theta * (b + c) + root)
    fitted = np.maximum([a - gap, b + gap, c + gap, d - gap], 0)
    return gap, 1 / (1 / fitted).sum(axis=0)


def _start(t: Tables, alpha: float) -> tuple[Floats, Floats]:
    padded = t.plus(0.5)
    return near_lower_limit(_point(padded), _variance(padded), alpha)


def _score(t: Tables, alpha: float, *, unbiased: bool = False, continuity: float = 0) -> Interval:
    def z_score(theta: Floats, *cells: Floats) -> Floats:
        t = Tables(*cells)
        gap, variance = fit(t, theta)
        return (gap - continuity) / np.sqrt(variance * (t.n / (t.n - 1) if unbiased else 1))

    def lower_limit(t: Tables) -> Floats:
        return solve_ratio(z_score, critical_z(alpha), *_start(t, alpha), t)

    def is_above_zero(t: Tables) -> Mask:
        return np.minimum(t.a, t.d) > continuity

    test = n_minus_one if unbiased else pearson
    if continuity:
        test = yates
    return Interval(*ratio_limits(lower_limit, t, is_above_zero), test(t).p)


def _scas_z(t: Tables, theta: Floats) -> Floats:
    """The skewness-corrected score. Its gap is that in `a`, less the bias of fitting the risks."""
    gap, variance = fit(t, theta)
    risk1, risk0 = (t.a - gap) / t.n1, (t.c + gap) / t.n0
    spread1, spread0 = risk1 * (t.b + gap), risk0 * (t.d - gap)
    bias = variance * (risk1 - risk0) / (spread1 + spread0)
    third = variance**3 * ((1 - 2 * risk1) / spread1**2 - (1 - 2 * risk0) / spread0**2)
    return skewness.corrected_z(gap - bias, variance * t.n / (t.n - 1), third)


def _exact(t: Tables, alpha: float, *, mid: bool) -> Interval:
    if hypergeometric.too_large(t).any():
        raise EpiError(
            f"Every cell of a table is over {hypergeometric.LARGEST_SMALLEST_CELL:,.0f}, which is "
            "too large for an exact method. Use method='score': at this size they agree."
        )

    def lower_limit(t: Tables) -> Floats:
        return hypergeometric.lower_limit(t, *_start(t, alpha), alpha, mid)

    limits = ratio_limits(lower_limit, t, lambda t: np.minimum(t.a, t.d) > 0)
    return Interval(*limits, hypergeometric.doubled_p(t, mid))


def _weight(t: Tables) -> Floats:
    return t.b * t.c / t.n


def _pool(strata: Strata) -> Pooled:
    """The Mantel-Haenszel odds ratio, with the variance of Robins, Breslow and Greenland."""
    t = strata.tables
    r, s = t.a * t.d / t.n, _weight(t)
    p, q = (t.a + t.d) / t.n, (t.b + t.c) / t.n
    top, bottom = strata.sum(r), strata.sum(s)
    variance = (
        strata.sum(p * r) / top**2
        + strata.sum(p * s + q * r) / (top * bottom)
        + strata.sum(q * s) / bottom**2
    ) / 2
    return Pooled(top / bottom, variance, s)


def _breslow_day_tarone(strata: Strata) -> Homogeneity:
    gap, variance = fit(strata.tables, _pool(strata).estimate[strata.owner])
    used = strata.tables.has_all_margins() & (variance > 0)
    tarone = strata.sum(gap, used) ** 2 / strata.sum(variance, used)
    statistic = np.maximum(strata.sum(gap**2 / variance, used) - tarone, 0)
    p = chi_square_p(statistic, strata.sum(used) - 1)
    return Homogeneity(p, used, mostly_sparse(strata, used, timed=False))


ODDS_RATIO = Effect(
    ratio=True,
    timed=False,
    point=_point,
    variance=_variance,
    pool=_pool,
    weight=_weight,
    of_odds=True,
    pooled_score=lambda strata, _, alpha: conditional_likelihood.one_sided_limits(strata, alpha),
    methods={
        "score": partial(_score, unbiased=True),
        "scas": partial(skewness.of_ratio, _scas_z, _point),
        "cornfield": _score,
        "cornfield-cc": partial(_score, continuity=0.5),
        "exact": partial(_exact, mid=False),
        "mid-p": partial(_exact, mid=True),
    },
    for_small_samples="mid-p",
    homogeneity=_breslow_day_tarone,
)
