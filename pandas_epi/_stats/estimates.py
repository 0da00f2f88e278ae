"""What the statistics return: numbers, and notes about them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import scipy

from .arrays import Floats, Ints, Mask, Texts, repeated
from .notes import Note, Notes

# With this many degrees of freedom, t is z to ten digits.
_AS_NORMAL = 1e10


class Interval(NamedTuple):
    """A confidence interval, and the p value that belongs to it."""

    low: Floats
    high: Floats
    p: Floats


class JointTest(NamedTuple):
    """A test of several things at once."""

    statistic: Floats  # chi-square, or F where there is a `denominator_dof`
    dof: Floats
    p: Floats
    denominator_dof: Floats | None = None

    @classmethod
    def chi_square(cls, statistic: Floats, dof: Floats) -> "JointTest":
        statistic = np.where(dof > 0, statistic, np.nan)
        return cls(statistic, dof, chi_square_p(statistic, dof))


@dataclass
class Estimates:
    """An estimate for each row of a result, with its confidence interval and its notes."""

    estimate: Floats
    low: Floats
    high: Floats
    p: Floats
    variance: Floats  # Wald's, of the log for a ratio, whichever method gave the interval
    method: Texts
    notes: Notes
    p_homogeneity: Floats | None = None
    correction: Floats | float = 0.0  # what was added to the cells

    extra: dict[Any, Any] = field(default_factory=dict)  # further result columns

    @classmethod
    def unknown(cls, size: int, method: str) -> "Estimates":
        estimate, low, high, p, variance = np.full((5, size), np.nan)
        return cls(estimate, low, high, p, variance, repeated(method, size), Notes(size))

    @property
    def std_error(self) -> Floats:
        """The standard error, or NaN where the variance is zero or infinite."""
        is_known = np.isfinite(self.estimate + self.variance) & (self.variance > 0)
        return np.sqrt(np.where(is_known, self.variance, np.nan))

    def set_interval(self, where: Mask | Ints, interval: Interval) -> None:
        self.low[where], self.high[where], self.p[where] = interval

    def overlay(self, where: Mask, other: "Estimates") -> None:
        """Take these rows from `other`."""
        for name in ("estimate", "low", "high", "p", "variance", "method"):
            getattr(self, name)[where] = getattr(other, name)[where]

        self.notes.rows[where] = other.notes.rows[where]

    def transform(self, function: Callable[[Floats], Floats], increasing: bool) -> None:
        low, high = (self.low, self.high) if increasing else (self.high, self.low)
        self.estimate, self.low, self.high = function(self.estimate), function(low), function(high)

    def rescale(self, factor: float) -> None:
        self.transform(lambda value: value * factor, increasing=True)
        self.variance = self.variance * factor**2

    def settle_ties(self, null: float, alpha: float) -> None:
        """Where p is alpha, the limit is the null: do not let rounding set the two at odds.

        It happens: the mid-P of [[3, 0], [0, 3]] is exactly 0.05.
        """
        tied = np.flatnonzero(np.abs(self.p - alpha) < 1e-11 * alpha)
        low_is_nearer = np.abs(self.low[tied] - null) < np.abs(self.high[tied] - null)
        self.low[tied[low_is_nearer]] = null
        self.high[tied[~low_is_nearer]] = null
        self.p[tied] = max(alpha, float(f"{alpha:.12g}"))

    def note_unsolved(self, tried: Mask) -> None:
        unsolved = tried & (np.isnan(self.low) | np.isnan(self.high))
        self.notes.add(unsolved, Note("limit-not-found"))


def critical_z(alpha: float) -> float:
    return float(-scipy.special.ndtri(alpha / 2))


def two_sided_p(z: Floats) -> Floats:
    return 2 * scipy.special.ndtr(-np.abs(z))


def doubled_tail(one: Floats, other: Floats) -> Floats:
    return np.minimum(1, 2 * np.minimum(one, other))


def wald(
    estimate: Floats, variance: Floats, alpha: float, *, ratio: bool, dof: Floats | None = None
) -> Interval:
    """The normal or Student's interval, on the log scale for a ratio. NaN with no variance."""
    centre = np.log(estimate) if ratio else estimate
    error = np.sqrt(np.where(np.isfinite(variance + centre) & (variance > 0), variance, np.nan))
    reach: Floats
    if dof is None:
        reach, p = critical_z(alpha) * error, two_sided_p(centre / error)
    else:
        reach, p = critical_t(alpha, dof) * error, f_p((centre / error) ** 2, 1, dof)
    low, high = centre - reach, centre + reach
    return Interval(np.exp(low), np.exp(high), p) if ratio else Interval(low, high, p)


def critical_t(alpha: float, dof: Floats) -> Floats:
    finite = np.where(dof > 0, np.minimum(dof, _AS_NORMAL), np.nan)
    return np.where(dof >= _AS_NORMAL, critical_z(alpha), -scipy.special.stdtrit(finite, alpha / 2))


def f_p(statistic: Floats, dof: Floats | int, denominator_dof: Floats) -> Floats:
    finite = np.where(denominator_dof > 0, np.minimum(denominator_dof, _AS_NORMAL), np.nan)
    as_chi_square = scipy.special.chdtrc(dof, statistic * dof)
    return np.where(
        finite >= _AS_NORMAL, as_chi_square, scipy.special.fdtrc(dof, finite, statistic)
    )


def chi_square_p(statistic: Floats, dof: Floats) -> Floats:
    return np.where(dof > 0, scipy.special.chdtrc(np.maximum(dof, 1), statistic), np.nan)


# Where a sentence or a note takes a p value with no interval as evidence.
CHANCE_LEVEL = 0.05
