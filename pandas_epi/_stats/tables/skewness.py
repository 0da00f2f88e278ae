"""Skewness-corrected asymptotic score (SCAS) limits: what the effects share.

The score is taken as z + skewness * (z^2 - 1) / 6 for a normal z: the first term of Cornish and
Fisher's expansion. That centres the limits on a value beside the sample's estimate. At confidence
levels so low that they would leave the estimate out, they stop at it.
"""

from collections.abc import Callable

import numpy as np

from ..arrays import Floats
from ..estimates import Interval, critical_z, two_sided_p
from ..root_finding import near_lower_limit, solve_ratio
from .cells import Tables
from .effect import ratio_limits

# Per table, at a trial value.
ZScore = Callable[[Tables, Floats], Floats]
# Far from the estimate the z score levels off, at about sqrt(1 + 6 a) for `a` cases. If a trial
# value out by this factor is not rejected, the limit is the end of the scale.
FAR = 1e9


def third_moment(risk: Floats, variance: Floats, n: Floats) -> Floats:
    """The third moment of the share of `n` people who are cases, given its variance."""
    return variance * (1 - 2 * risk) / n


def corrected_z(gap: Floats, variance: Floats, third_moment: Floats) -> Floats:
    """The z score, corrected for skewness.

    With no variance it is -1: its limit as a trial value rises to such an estimate.
    """
    score, skew = gap / np.sqrt(variance), third_moment / variance**1.5 / 6
    root = np.sqrt(np.maximum(1 + 4 * skew * (score + skew), 0))
    return np.where(variance > 0, 2 * (score + skew) / (1 + root), np.where(gap > 0, np.inf, -1))


def with_p(
    low: Floats, high: Floats, null: float, z_score: ZScore, t: Tables, alpha: float
) -> Interval:
    """The limits, with a p value that agrees with them.

    p is from a ratio's z score at 1, which counts only on the side where the estimate lies.
    """
    z = z_score(t.swapped(t.excess < 0), np.ones(len(t.a)))
    p = np.where(t.excess == 0, 1, two_sided_p(np.maximum(z, 0)))
    # Within 1 of zero the z score can turn back, so a limit at a low level may stop short.
    reached = np.where(p >= alpha, null, np.clip(null, low, high))
    return Interval(np.minimum(low, reached), np.maximum(high, reached), p)


def of_ratio(
    z_score: ZScore, point: Callable[[Tables], Floats], t: Tables, alpha: float
) -> Interval:
    z = critical_z(alpha)

    def within(theta: Floats, least: Floats, estimate: Floats, *cells: Floats) -> Floats:
        return z_score(Tables(*cells), np.clip(theta, least, estimate))

    def lower_limit(t: Tables) -> Floats:
        estimate, padded = point(t), t.plus(0.5)
        guess, spread = near_lower_limit(point(padded), 1 / padded.a + 1 / padded.c, alpha)
        least = np.minimum(np.minimum(guess, estimate) / FAR, 1)
        stays = np.isfinite(estimate) & (z_score(t, estimate) >= z)
        limit = np.where(stays, estimate, 0)
        moves = ~stays & (z_score(t, least) > z)
        args = [each[moves] for each in (least, estimate, *t)]
        limit[moves] = solve_ratio(within, z, guess[moves], spread[moves], args)
        return limit

    low, high = ratio_limits(lower_limit, t, lambda t: point(t) > 0)
    # An upper limit that stops at the estimate is a reciprocal, and may have rounded under it.
    return with_p(low, np.maximum(high, point(t)), 1, z_score, t, alpha)
