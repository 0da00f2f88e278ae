"""Exact inference on a 2x2 table given its margins: the distribution of `a`.

Sums run over a window of terms around the observed count, some ten standard deviations wide,
and each term comes from its neighbour, in log space. No factorial of a large count is formed.
"""

from collections.abc import Iterator

import numpy as np
import scipy

from ..arrays import Floats, Ints, Mask
from ..estimates import critical_z, doubled_tail
from ..root_finding import solve_ratio, z_of_tail
from .cells import Tables

# The window grows with the root of the smallest cell: at this size it holds 7 million terms.
LARGEST_SMALLEST_CELL = 1e11
_TERMS_AT_ONCE = 2**19
# Terms this many standard deviations out are below 1e-17 of the sum.
_NEGLIGIBLE_Z = 9.0
# Probabilities this close are tied, for Fisher's two-sided p.
_TIE = 1e-9


def too_large(t: Tables) -> Mask:
    return np.minimum.reduce([t.a, t.b, t.c, t.d]) > LARGEST_SMALLEST_CELL


def _reach(t: Tables, z: float) -> Floats:
    """How far from `a` terms matter, when the distribution's centre is `z` deviations off."""
    variance = 1 / (1 / (t.a + 1) + 1 / (t.b + 1) + 1 / (t.c + 1) + 1 / (t.d + 1))
    # The additions cover the long tail of a small count.
    return np.ceil((z + _NEGLIGIBLE_Z) * np.sqrt(variance + z**2) + 20)


def _batches(width: Floats) -> Iterator[Ints]:
    """Tables of like width, as many at a time as fit in a bounded array."""
    order = np.argsort(-width, kind="stable")
    start = 0
    while start < len(order):
        size = max(1, int(_TERMS_AT_ONCE // (width[order[start]] + 1)))
        yield order[start : start + size]
        start += size


def _log_terms_above(t: Tables, theta: Floats, width: int) -> Floats:
    """log P(a + j) / P(a) for j = 1..width at the odds ratio `theta`; -inf past the support."""
    j = np.arange(width)
    a, b, c, d = (cell[:, None] for cell in (t.a, t.b, t.c, t.d))
    step = np.maximum(b - j, 0) * np.maximum(c - j, 0) / ((a + j + 1) * (d + j + 1))
    return np.cumsum(np.log(step * theta[:, None]), axis=1)


def lower_limit(t: Tables, guess: Floats, spread: Floats, alpha: float, mid: bool) -> Floats:
    """The odds ratio at which the upper tail holds alpha / 2. Needs a > 0 and d > 0."""
    z = critical_z(alpha)
    reach = _reach(t, z)
    up = np.minimum(reach, np.minimum(t.b, t.c))
    down = np.minimum(reach, np.minimum(t.a, t.d))
    limit = np.empty(len(reach))
    for rows in _batches(np.maximum(up, down)):
        batch = t.take(rows)
        above = _log_terms_above(batch, guess[rows], int(up[rows].max()))
        below = _log_terms_above(batch.swapped(), 1 / guess[rows], int(down[rows].max()))
        limit[rows] = guess[rows] * _solve_tilt(above, below, spread[rows], z, mid)
    return limit


def _solve_tilt(above: Floats, below: Floats, spread: Floats, z: float, mid: bool) -> Floats:
    """The factor on the odds ratio that brings the upper tail to the z score `z`."""

    def tilted_sum(terms: Floats, log_tilt: Floats) -> Floats:
        terms += log_tilt[:, None] * np.arange(1, terms.shape[1] + 1)
        # The cap keeps a far trial value finite; the floor avoids slow underflow.
        return np.exp(np.clip(terms, -600, 600, out=terms), out=terms).sum(axis=1)

    def z_score(tilt: Floats, rows: Ints) -> Floats:
        rows, log_tilt = rows.astype(np.intp), np.log(tilt)
        more, fewer = tilted_sum(above[rows], log_tilt), tilted_sum(below[rows], -log_tilt)
        return z_of_tail((more + (0.5 if mid else 1)) / (more + 1 + fewer))

    return solve_ratio(z_score, z, np.ones(len(spread)), spread, (np.arange(len(spread)),))


def _stirling_gap(k: Floats) -> Floats:
    """log(k!) - (k log k - k), by Stirling's series where the plain difference would cancel."""
    series = np.log(2 * np.pi * k) / 2 + (1 / 12 - (1 / 360 - 1 / (1260 * k**2)) / k**2) / k
    return np.where(k < 50, scipy.special.gammaln(k + 1) - scipy.special.xlogy(k, k) + k, series)


def log_probability(t: Tables) -> Floats:
    """log P(a) with no association, from each cell's deviance, which stays small."""
    total = _stirling_gap(np.array([t.n1, t.n0, t.m1, t.m0])).sum(axis=0) - _stirling_gap(t.n)
    cells = np.array([t.a, t.b, t.c, t.d])
    expected = np.array([t.n1 * t.m1, t.n1 * t.m0, t.n0 * t.m1, t.n0 * t.m0]) / t.n
    gap = cells - expected
    deviance = scipy.special.xlog1py(cells, gap / expected) - gap
    return total - (deviance + _stirling_gap(cells)).sum(axis=0)


def _outer_tail(t: Tables) -> tuple[Floats, Floats]:
    """P(X >= a) and P(X = a) with no association, for `a` at or above its mean."""
    width = np.minimum(_reach(t, 0), np.minimum(t.b, t.c))
    beyond = np.empty(len(width))
    for rows in _batches(width):
        terms = _log_terms_above(t.take(rows), np.ones(len(rows)), int(width[rows].max()))
        beyond[rows] = np.exp(terms).sum(axis=1)
    log_point = log_probability(t)
    return np.exp(log_point + np.log1p(beyond)), np.exp(log_point)


def doubled_p(t: Tables, mid: bool) -> Floats:
    """Twice the smaller tail: the p value that belongs to the exact or mid-P interval."""
    tail, point = _outer_tail(t.swapped(t.excess < 0))
    own_share = 0.5 if mid else 1
    return doubled_tail(tail - (1 - own_share) * point, 1 - tail + own_share * point)


def fisher_p(t: Tables) -> Floats:
    """The probability of all tables that are no more probable than this one."""
    t = t.swapped(t.excess < 0)
    threshold = log_probability(t) + _TIE

    def with_a(a: Floats) -> Tables:
        return Tables(a, t.n1, t.m1 - a, t.n0)

    # Bisect below the mode for the largest count that is as rare as `a`.
    least = np.maximum(0, t.m1 - t.n0)
    mode = np.floor((t.n1 + 1) * (t.m1 + 1) / (t.n + 2))
    rare, common = least - 1, np.minimum(mode + 1, t.a)
    while (common - rare > 1).any():
        unsettled = common - rare > 1
        middle = np.floor((rare + common) / 2)
        is_rare = log_probability(with_a(np.maximum(middle, least))) <= threshold
        rare = np.where(unsettled & is_rare, middle, rare)
        common = np.where(unsettled & ~is_rare, middle, common)
    other, _ = _outer_tail(with_a(np.maximum(rare, least)).swapped())
    return np.minimum(1, _outer_tail(t)[0] + np.where(rare >= least, other, 0))
