"""A single risk, odds or rate."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..arrays import Floats
from ..estimand import Estimand
from ..estimates import Estimates, Interval, wald
from ..notes import Note
from . import binomial

Method = Callable[[Floats, Floats, float], Interval]

# A Poisson count is a binomial one with endless non-events. This route is taken because
# scipy's gammainc is far out in the lower tail of counts in the millions.
_ENDLESS = 1e30
# Up to this count Wilson's nearer limit is too close, and coverage can fall to 84%.
_FEW = 3


def _risk(method: binomial.Method, cases: Floats, total: Floats, alpha: float) -> Interval:
    low, high, p = method(cases, total - cases, 1.0, alpha)
    return Interval(1 / (1 + 1 / low), 1 / (1 + 1 / high), p)


def _risk_wald(cases: Floats, total: Floats, alpha: float) -> Interval:
    low, high, p = wald(cases / total, risk_variance(cases, total), alpha, ratio=False)
    return Interval(np.maximum(low, 0), np.minimum(high, 1), p)


def risk_variance(cases: Floats, total: Floats) -> Floats:
    return cases * (total - cases) / total**3


def _odds(method: binomial.Method, cases: Floats, total: Floats, alpha: float) -> Interval:
    return method(cases, total - cases, 1.0, alpha)


def _odds_wald(cases: Floats, total: Floats, alpha: float) -> Interval:
    low, high, p = _risk_wald(cases, total, alpha)
    return Interval(low / (1 - low), high / (1 - high), p)


def _rate(method: binomial.Method, cases: Floats, time: Floats, alpha: float) -> Interval:
    """A rate's interval, and the p value against 1: the null where `time` is an expected count."""
    low, high, p = method(cases, np.full_like(cases, _ENDLESS), time / _ENDLESS, alpha)
    return Interval(low * _ENDLESS / time, high * _ENDLESS / time, p)


def _rate_wald(cases: Floats, time: Floats, alpha: float) -> Interval:
    rate, variance = cases / time, cases / time**2
    low, high, _ = wald(rate, variance, alpha, ratio=False)
    return Interval(np.maximum(low, 0), high, wald(rate - 1, variance, alpha, ratio=False).p)


@dataclass(frozen=True, eq=False, kw_only=True)
class Frequency(Estimand):
    """Cases over a total, over person-time, or over an expected count."""

    point: Callable[[Floats, Floats], Floats]
    variance: Callable[[Floats, Floats], Floats]  # of the log, for a ratio
    methods: Mapping[str, Method]  # the default first
    when_empty: Note

    def estimate(self, cases: Floats, size: Floats, method: str, alpha: float) -> Estimates:
        method = next(iter(self.methods)) if method == "auto" else method
        result = Estimates.unknown(len(cases), method)
        result.variance = self.variance(cases, size)
        known = size > 0
        result.estimate[known] = self.point(cases[known], size[known])
        result.set_interval(known, self.methods[method](cases[known], size[known], alpha))
        result.notes.add(~known, self.when_empty)
        if method == "wald":
            better = next(iter(self.methods))
            no_interval = Note("empty-cell-no-interval", use=f"method={better!r}")
            result.notes.add(known & np.isnan(result.low), no_interval)
        else:
            result.note_unsolved(known)
        if method == "wilson":
            rarer = np.minimum(cases, size - cases)
            few = Note("few-cases", least=_FEW + 1, use="method='exact'")
            result.notes.add((rarer > 0) & (rarer <= _FEW), few)
        return result


_EXACT = {"exact": binomial.exact, "mid-p": binomial.mid_p}
_BINOMIAL = {"wilson": binomial.score, **_EXACT}

RISK = Frequency(
    ratio=False,
    timed=False,
    point=np.divide,
    variance=risk_variance,
    methods={name: partial(_risk, each) for name, each in _BINOMIAL.items()} | {"wald": _risk_wald},
    when_empty=Note("no-one"),
)
ODDS = replace(
    RISK,
    of_odds=True,
    point=lambda cases, total: cases / (total - cases),
    variance=lambda cases, total: cases * total / (total - cases) ** 3,
    methods={name: partial(_odds, each) for name, each in _BINOMIAL.items()} | {"wald": _odds_wald},
)
RATE = Frequency(
    ratio=False,
    timed=True,
    point=np.divide,
    variance=lambda cases, time: cases / time**2,
    methods={name: partial(_rate, each) for name, each in _EXACT.items()} | {"wald": _rate_wald},
    when_empty=Note("no-person-time"),
)
OBSERVED_OVER_EXPECTED = replace(
    RATE, ratio=True, variance=lambda cases, _: 1 / cases, when_empty=Note("none-expected")
)
