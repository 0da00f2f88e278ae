"""The difference of two risks."""

from functools import partial

import numpy as np

from ..arrays import Floats
from ..estimates import Interval, critical_z, two_sided_p
from ..root_finding import solve_ratio
from . import pooled_score, risk_ratio, skewness
from .binomial import wilson_lower_odds
from .cells import Strata, Tables
from .effect import Effect, Pooled
from .frequency import risk_variance
from .significance import n_minus_one


def point(t: Tables) -> Floats:
    return t.a / t.n1 - t.c / t.n0


def _variance(t: Tables) -> Floats:
    return risk_variance(t.a, t.n1) + risk_variance(t.c, t.n0)


def _pulled(k: Floats, rest: Floats, pull: Floats) -> tuple[Floats, Floats]:
    """The risk p that solves k - n p = pull * p (1 - p), for pull > 0, and p (1 - p) / n."""
    n = k + rest
    root = np.sqrt((n - pull) ** 2 + 4 * pull * rest)
    risk = 2 * k / (n + pull + root)
    complement = np.where(pull < n, 2 * rest / (n - pull + root), (pull - n + root) / (2 * pull))
    return risk, risk * complement / n


def _pulled_moments(t: Tables, pull: Floats) -> tuple[Floats, Floats]:
    """The variance and third moment of the difference, with the arms pulled to lower it."""
    risk1, variance1 = _pulled(t.a, t.b, pull)
    spared0, variance0 = _pulled(t.d, t.c, pull)
    third1 = skewness.third_moment(risk1, variance1, t.n1)
    return variance1 + variance0, third1 + skewness.third_moment(spared0, variance0, t.n0)


def _first_pull(t: Tables, z: float) -> tuple[Floats, Floats]:
    """A guess and a spread for `solve_ratio`."""
    return z / np.sqrt(_variance(t.plus(0.5))), np.ones(len(t.a))


def _score_lower(t: Tables, alpha: float) -> Floats:
    """Miettinen and Nurminen's lower limit.

    The usual closed form for the constrained risks, a cubic, loses its digits for rare outcomes.
    So this solves for the constraint's Lagrange multiplier: with V the constrained variance,
    z = multiplier * sqrt(V), and the limit is the estimate less multiplier * V.
    """
    z = critical_z(alpha)

    def falling_z(pull: Floats, *cells: Floats) -> Floats:
        t = Tables(*cells)
        variance, _ = _pulled_moments(t, pull)
        return -pull * np.sqrt(variance * (t.n - 1) / t.n)

    lower = np.full(len(t.a), -1.0)
    solvable = (t.a > 0) | (t.d > 0)
    t = t.take(solvable)
    pull = solve_ratio(falling_z, -z, *_first_pull(t, z), t)
    lower[solvable] = point(t) - z**2 * t.n / (t.n - 1) / pull
    return lower


def _score(t: Tables, alpha: float) -> Interval:
    low, swapped_low = np.split(_score_lower(t.both_ways(), alpha), 2)
    return Interval(low, -swapped_low, np.where(t.has_all_margins(), n_minus_one(t).p, 1))


def _scas_gap_and_z(t: Tables, pull: Floats) -> tuple[Floats, Floats]:
    variance, third = _pulled_moments(t, pull)
    gap = pull * variance
    return gap, skewness.corrected_z(gap, variance * t.n / (t.n - 1), third)


def _scas_lower(t: Tables, alpha: float) -> Floats:
    """The lower SCAS limit, found by way of the multiplier, as in `_score_lower`."""
    z = critical_z(alpha)

    def falling_z(pull: Floats, *cells: Floats) -> Floats:
        return -_scas_gap_and_z(Tables(*cells), pull)[1]

    stays = falling_z(np.zeros(len(t.a)), *t) <= -z
    lower = np.where(stays, point(t), -1)
    moves = ~stays & (falling_z(skewness.FAR * t.n, *t) < -z)
    t = t.take(moves)
    pull = solve_ratio(falling_z, -z, *_first_pull(t, z), t)
    # Beside an empty cell of a huge arm, floats are too coarse for the multiplier: so interpolate.
    gap, at = _scas_gap_and_z(t, pull)
    next_gap, beyond = _scas_gap_and_z(t, pull * (1 + 1e-12))
    step = np.where(beyond > at, np.clip((z - at) / (beyond - at), -1, 1), 0)
    lower[moves] = point(t) - gap - step * (next_gap - gap)
    return lower


def _scas(t: Tables, alpha: float) -> Interval:
    low, swapped_low = np.split(_scas_lower(t.both_ways(), alpha), 2)
    # A difference of 0 is a ratio of 1, and has the same test.
    return skewness.with_p(low, -swapped_low, 0, risk_ratio.scas_z, t, alpha)


def _score_terms(t: Tables, difference: Floats) -> tuple[Floats, Floats]:
    """Each table's gap from a trial difference, and its constrained variance.

    Strata share a difference, not a multiplier, so here the constrained risk is bisected.
    """
    low, high = np.maximum(0, -difference), np.minimum(1, 1 - difference)
    for _ in range(70):
        risk0 = (low + high) / 2
        risk1 = np.clip(risk0 + difference, 0, 1)
        cells = ((t.a, risk1), (t.c, risk0), (-t.b, 1 - risk1), (-t.d, 1 - risk0))
        rises = sum(np.where(count == 0, 0, count / chance) for count, chance in cells) > 0
        low, high = np.where(rises, risk0, low), np.where(rises, high, risk0)
    variance = risk1 * (1 - risk1) / t.n1 + risk0 * (1 - risk0) / t.n0
    return point(t) - difference, variance * t.n / (t.n - 1)


def _newcombe_reach(z: Floats | float, t: Tables) -> Floats:
    """How far the lower limit is below the estimate, from each arm's Wilson limit."""

    def drop(k: Floats, rest: Floats) -> Floats:
        odds = wilson_lower_odds(k, rest, z)
        return (k - odds * rest) / ((k + rest) * (1 + odds))

    return np.hypot(drop(t.a, t.b), drop(t.d, t.c))


def _newcombe(t: Tables, alpha: float) -> Interval:
    z, estimate = critical_z(alpha), point(t)
    # The interval has no test of its own, so p is the level at which a limit touches zero.
    p = np.ones(len(estimate))
    differs = estimate != 0
    rising = t.swapped(estimate < 0).take(differs)
    touching_z = solve_ratio(
        lambda z, *cells: 1 - _newcombe_reach(z, Tables(*cells)) / point(Tables(*cells)),
        0,
        point(rising) / np.sqrt(_variance(rising.plus(0.5))),
        np.full(len(rising.a), 0.5),
        rising,
    )
    p[differs] = two_sided_p(touching_z)
    return Interval(estimate - _newcombe_reach(z, t), estimate + _newcombe_reach(z, t.swapped()), p)


def pooled_point(strata: Strata) -> tuple[Floats, Floats]:
    """The Mantel-Haenszel difference of risks or of rates, and each stratum's weight."""
    weight = pooled_score.stratum_weight(strata.tables)
    return strata.sum(strata.tables.excess) / strata.sum(weight), weight


def _pool(strata: Strata) -> Pooled:
    """The Mantel-Haenszel difference, with Sato's variance, which holds for strata of any size."""
    t = strata.tables
    estimate, weight = pooled_point(strata)
    p = (t.n1**2 * t.c - t.n0**2 * t.a + t.n1 * t.n0 * (t.n0 - t.n1) / 2) / t.n**2
    q = strata.sum((t.a * t.d + t.b * t.c) / (2 * t.n))
    spread = estimate * strata.sum(p) + q
    # At a difference of 1 or -1 the two terms cancel, and rounding must not pass for variance.
    spread = np.where(spread > 1e-12 * q, spread, 0)
    return Pooled(estimate, spread / strata.sum(weight) ** 2, weight)


RISK_DIFFERENCE = Effect(
    ratio=False,
    timed=False,
    point=point,
    variance=_variance,
    pool=_pool,
    weight=pooled_score.stratum_weight,
    pooled_score=partial(pooled_score.of_difference, _score_terms, -1.0),
    methods={"score": _score, "scas": _scas, "newcombe": _newcombe},
    skewing_cell=Tables.least_cell,
    bounds=(-1, 1),
)
