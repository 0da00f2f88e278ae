"""Limits and tails for `k` events beside `rest` non-events, on the scale of the odds.

Risks, rate ratios, matched pairs and Poisson counts all reduce to this. On the odds scale an
upper limit is the reciprocal of the lower limit with `k` and `rest` exchanged.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
import scipy

from ..arrays import Floats
from ..estimates import Interval, critical_z, doubled_tail, two_sided_p
from ..root_finding import near_lower_limit, solve_ratio, z_of_tail

Method = Callable[[Floats, Floats, Floats | float, float], Interval]


def wilson_lower_odds(k: Floats, rest: Floats, z: Floats | float) -> Floats:
    """The smaller root of (k - odds * rest)^2 = z^2 * n * odds, in a form that never cancels."""
    spread = z**2 * (k + rest)
    root = 2 * k**2 / (2 * k * rest + spread + np.sqrt(spread * (spread + 4 * k * rest)))
    return np.where(k > 0, root, 0.0)


def score(k: Floats, rest: Floats, null: Floats | float, alpha: float) -> Interval:
    z = critical_z(alpha)
    p = two_sided_p((k - null * rest) / np.sqrt(null * (k + rest)))
    return Interval(wilson_lower_odds(k, rest, z), 1 / wilson_lower_odds(rest, k, z), p)


def _at_least(odds: Floats | float, k: Floats, rest: Floats) -> Floats:
    """P(X >= k). The smaller of p and 1 - p goes to scipy, as only it is exact in a float."""
    odds = np.broadcast_to(odds, k.shape)
    tail = np.where(k <= 0, 1.0, 0.0)
    inside = (k > 0) & (rest >= 0)
    low, high = inside & (odds <= 1), inside & ~(odds <= 1)
    tail[low] = scipy.special.betainc(k[low], rest[low] + 1, odds[low] / (1 + odds[low]))
    tail[high] = scipy.special.betaincc(rest[high] + 1, k[high], 1 / (1 + odds[high]))
    return tail


def _upper_tail(odds: Floats | float, k: Floats, rest: Floats, mid: bool) -> Floats:
    tail = _at_least(odds, k, rest)
    return (tail + _at_least(odds, k + 1, rest - 1)) / 2 if mid else tail


def exact_p(k: Floats, rest: Floats, null: Floats | float, mid: bool) -> Floats:
    return doubled_tail(_upper_tail(null, k, rest, mid), _upper_tail(1 / null, rest, k, mid))


def _exact(k: Floats, rest: Floats, null: Floats | float, alpha: float, *, mid: bool) -> Interval:
    # Solved here since scipy's betaincinv is wrong for some large inputs, such as (1000, 1e9).
    pairs = np.concatenate([k + 1j * rest, rest + 1j * k])
    distinct, which = np.unique(pairs, return_inverse=True)
    solvable = distinct.real > 0
    events, others = distinct.real[solvable], distinct.imag[solvable]
    lower = np.zeros(len(distinct))
    lower[solvable] = solve_ratio(
        lambda odds, k, rest: z_of_tail(_upper_tail(odds, k, rest, mid)),
        critical_z(alpha),
        *near_lower_limit(events / (others + 0.5), 1 / events + 1 / (others + 0.5), alpha),
        (events, others),
    )
    low, swapped_low = np.split(lower[which], 2)
    return Interval(low, 1 / swapped_low, exact_p(k, rest, null, mid))


exact: Method = partial(_exact, mid=False)
mid_p: Method = partial(_exact, mid=True)
METHODS: dict[str, Method] = {"score": score, "exact": exact, "mid-p": mid_p}
