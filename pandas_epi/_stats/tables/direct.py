"""A directly standardised rate: a weighted sum of Poisson counts, and its interval."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from ..arrays import Floats, Ints, sum_by
from ..estimand import Estimand
from ..estimates import Estimates
from ..notes import Note
from .frequency import RATE

STANDARDIZED_RATE = Estimand(ratio=False, timed=True)
# Below this many cases Dobson's interval is too narrow.
_FEW = 10


class WeightedSums(NamedTuple):
    """The sums over each group's strata.

    A stratum's weight is its share of the standard over its person-time.
    """

    rate: Floats
    variance: Floats
    cases: Floats
    largest_weight: Floats
    mean_weight: Floats
    mean_square: Floats


def weighted_sums(group: Ints, n_groups: int, cases: Floats, weight: Floats) -> WeightedSums:
    """Sum over each group's strata. A stratum of no weight takes no part."""
    terms = (weight * cases, weight**2 * cases, cases * (weight > 0), weight, weight**2, weight > 0)
    rate, variance, counted, weights, squares, n = (sum_by(group, t, n_groups) for t in terms)
    largest = np.zeros(n_groups)
    np.maximum.at(largest, group, weight)
    return WeightedSums(rate, variance, counted, largest, weights / n, squares / n)


def _gamma(
    sums: WeightedSums, weight: Floats, square: Floats, alpha: float
) -> tuple[Floats, Floats]:
    """The gamma interval, whose upper limit is that of one more case of this weight."""

    def quantile(mean: Floats, variance: Floats, q: float) -> Floats:
        return scipy.special.gammaincinv(mean**2 / variance, q) * variance / mean

    low = np.where(sums.rate == 0, 0.0, quantile(sums.rate, sums.variance, alpha / 2))
    return low, quantile(sums.rate + weight, sums.variance + square, 1 - alpha / 2)


def _fay_feuer(sums: WeightedSums, alpha: float) -> tuple[Floats, Floats]:
    return _gamma(sums, sums.largest_weight, sums.largest_weight**2, alpha)


def _tiwari(sums: WeightedSums, alpha: float) -> tuple[Floats, Floats]:
    return _gamma(sums, sums.mean_weight, sums.mean_square, alpha)


def _dobson(sums: WeightedSums, alpha: float) -> tuple[Floats, Floats]:
    """The exact interval of all the cases, moved and scaled to the rate and its variance."""
    count = RATE.methods["exact"](sums.cases, np.ones_like(sums.cases), alpha)
    scale = np.sqrt(sums.variance / sums.cases)
    low, high = (sums.rate + scale * (limit - sums.cases) for limit in (count.low, count.high))
    return np.maximum(low, 0), high


METHODS: dict[str, Callable[[WeightedSums, float], tuple[Floats, Floats]]] = {
    "gamma": _fay_feuer,
    "tiwari": _tiwari,
    "dobson": _dobson,
}


def standardized_rate(sums: WeightedSums, method: str, alpha: float) -> Estimates:
    """The rates with their intervals, which are NaN where `sums.rate` is."""
    method = "gamma" if method == "auto" else method
    result = Estimates.unknown(len(sums.rate), method)
    result.estimate, result.variance = sums.rate, sums.variance
    result.low, result.high = METHODS[method](sums, alpha)
    if method == "dobson":
        is_few = (sums.cases < _FEW) & ~np.isnan(sums.rate)
        result.notes.add(is_few, Note("few-cases", least=_FEW, use="method='gamma'"))
    return result
