"""What the exposure does to the whole population, with delta-method variances.

The attributable proportion is handled as the share of cases that would remain without the
exposure, 1 - proportion: a ratio like any other, with limits on the log scale.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..arrays import Floats
from ..estimates import Interval, critical_z
from ..notes import Note
from . import attributable
from .cells import Tables
from .effect import Effect
from .frequency import risk_variance
from .odds_ratio import ODDS_RATIO
from .rates import RATE_DIFFERENCE, RATE_RATIO
from .risk_difference import RISK_DIFFERENCE
from .risk_difference import point as difference
from .risk_ratio import RISK_RATIO


def _remaining(t: Tables) -> Floats:
    """The risk or rate of the unexposed over that of all."""
    return (t.c / t.n0) / (t.m1 / t.n)


def _remaining_risk_variance(t: Tables) -> Floats:
    """The variance of its log, with the four cells as one multinomial sample."""
    return (t.a * t.d * (t.n - t.c) + t.b * t.c**2) / (t.c * t.n0 * t.m1 * t.n)


def _remaining_rate_variance(t: Tables) -> Floats:
    return t.a / (t.c * t.m1)


def _remaining_odds(t: Tables) -> Floats:
    """The share that would remain, with the controls standing in for the population."""
    return (t.c / t.m1) / (t.d / t.m0)


def _remaining_odds_variance(t: Tables) -> Floats:
    return t.a / (t.c * t.m1) + t.b / (t.d * t.m0)


def _excess(t: Tables) -> Floats:
    """The risk or rate of all less that of the unexposed."""
    return t.n1 / t.n * difference(t)


def _excess_risk_variance(t: Tables) -> Floats:
    """The variance of the excess risk, with the four cells as one multinomial sample."""
    share = t.n1 / t.n
    within_arms = RISK_DIFFERENCE.variance(t)
    return share**2 * within_arms + difference(t) ** 2 * share * (1 - share) / t.n


def _excess_rate_variance(t: Tables) -> Floats:
    return (t.n1 / t.n) ** 2 * RATE_DIFFERENCE.variance(t)


def _remaining_score(base: Effect, t: Tables, alpha: float) -> Interval:
    """The ratio's score limits carried over, and widened for the sampling of who is exposed."""
    if base is ODDS_RATIO:
        # This is the risk ratio of being unexposed, in cases against controls.
        return RISK_RATIO.methods["score"](Tables(t.c, t.m1, t.d, t.m0), alpha)
    estimate = _remaining(t)
    share_reach = 0 if base.timed else critical_z(alpha) * np.sqrt(risk_variance(t.n1, t.n))

    def reach(ratio: Floats) -> Floats:
        remaining = t.n / (t.n0 + t.n1 * ratio)
        # The slope is taken at the limit: it is 0 at a ratio of 1, so p still fits the interval.
        slope = np.where(ratio < np.inf, (ratio - 1) * remaining**2, 0)
        return np.hypot(remaining - estimate, slope * share_reach)

    low, high, p = base.methods["score"](t, alpha)
    return Interval(np.maximum(estimate - reach(high), 0), estimate + reach(low), p)


def _excess_score(base: Effect, t: Tables, alpha: float) -> Interval:
    """The difference's score limits, with the share exposed held fixed."""
    low, high, p = (RATE_DIFFERENCE if base.timed else RISK_DIFFERENCE).methods["score"](t, alpha)
    return Interval(t.n1 / t.n * low, t.n1 / t.n * high, p)


def _effect(
    base: Effect, point: Callable[[Tables], Floats], variance: Callable[[Tables], Floats]
) -> Effect:
    ratio = point is not _excess
    return Effect(
        ratio=ratio,
        timed=base.timed,
        point=point,
        variance=variance,
        pool=partial(attributable.remaining if ratio else attributable.excess, base),
        weight=base.weight,
        level_ratio=base,
        methods={"score": partial(_remaining_score if ratio else _excess_score, base)},
        homogeneity=partial(attributable.homogeneity_of_levels, base),
        if_strata_differ=Note(
            "strata-differ", use="by=" if base is ODDS_RATIO else "estimator='standardized'"
        ),
        bounds=(-np.inf, np.inf) if ratio or base.timed else (-1, 1),
        wald_name="delta",
        skewing_cell=(lambda t: t.a) if ratio else partial(Tables.least_cell, timed=base.timed),
    )


REMAINING_RISK = _effect(RISK_RATIO, _remaining, _remaining_risk_variance)
REMAINING_RATE = _effect(RATE_RATIO, _remaining, _remaining_rate_variance)
REMAINING_ODDS = _effect(ODDS_RATIO, _remaining_odds, _remaining_odds_variance)
EXCESS_RISK = _effect(RISK_RATIO, _excess, _excess_risk_variance)
EXCESS_RATE = _effect(RATE_RATIO, _excess, _excess_rate_variance)
