"""What follows from several ratios and their covariances: measures of interaction, and a trend.

An interaction's ratios are those of one exposure alone, the other alone, and both.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .arrays import Floats, Mask
from .estimates import Interval, critical_t, f_p, wald
from .models.algebra import apply, diagonal, factorise, transposed

_HALVINGS, _FARTHEST = 60, 40.0


class Ratios(NamedTuple):
    """Each group's three log ratios, with their covariances."""

    logs: Floats  # (groups, 3)
    covariance: Floats
    dof: Floats

    def combined(self, weights: Floats) -> "Ratios":
        """Other log ratios, each a row of `weights` times these. One with no weight may be NaN."""
        known = np.isfinite(self.logs) & np.isfinite(diagonal(self.covariance))
        lacking = ~known @ (weights != 0).T
        logs = np.where(known, self.logs, 0) @ weights.T
        covariance = (
            weights @ np.where(known[:, None] & known[..., None], self.covariance, 0) @ weights.T
        )
        return Ratios(np.where(lacking, np.nan, logs), covariance, self.dof)

    def variance(self, slopes: Floats) -> Floats:
        return np.einsum("gi,gij,gj->g", slopes, self.covariance, slopes)


class Measured(NamedTuple):
    estimate: Floats
    interval: Interval
    variance: Floats  # by the delta method; of the log, for a ratio


def ratio(ratios: Ratios, weights: tuple[int, int, int], alpha: float) -> Measured:
    logs, covariance, dof = ratios.combined(np.array([weights], float))
    estimate, variance = np.exp(logs[:, 0]), covariance[:, 0, 0]
    return Measured(estimate, wald(estimate, variance, alpha, ratio=True, dof=dof), variance)


def reri(ratios: Ratios, method: str, alpha: float) -> Measured:
    """The relative excess risk due to interaction: R11 - R10 - R01 + 1."""
    return _signed_sum(ratios.combined(np.eye(3)), np.array([-1.0, -1, 1]), method, alpha)


def attributable(ratios: Ratios, method: str, alpha: float) -> Measured:
    """The RERI over R11, which is 1 - R10 / R11 - R01 / R11 + 1 / R11."""
    over_both = np.array([[1.0, 0, -1], [0, 1, -1], [0, 0, -1]])
    return _signed_sum(ratios.combined(over_both), np.array([-1.0, -1, 1]), method, alpha)


def synergy(ratios: Ratios, alpha: float) -> Measured:
    """The synergy index, (R11 - 1) / (R10 + R01 - 2), with its interval on the log scale."""
    ratios = ratios.combined(np.eye(3))
    one, other, both = np.exp(ratios.logs).T
    apart = one + other - 2
    slopes = np.column_stack([-one / apart, -other / apart, both / (both - 1)])
    estimate = (both - 1) / apart
    variance = np.where(estimate > 0, ratios.variance(slopes), np.nan)
    return Measured(estimate, wald(estimate, variance, alpha, ratio=True, dof=ratios.dof), variance)


def slope_weights(covariance: Floats, known: Mask, doses: Floats) -> Floats:
    """The weights, up to a factor, of the generalised least-squares line through the levels.

    Arrays are of (groups, levels). The effects and the doses are both measured from the reference.
    """
    root, usable = factorise(np.where(known[:, None] & known[..., None], covariance, 0))
    weights = apply(root, apply(transposed(root), np.where(known, doses, 0)))
    return np.where((usable == known).all(axis=1, keepdims=True), weights, np.nan)


def _signed_sum(ratios: Ratios, signs: Floats, method: str, alpha: float) -> Measured:
    """One plus the ratios with their signs."""
    terms = signs * np.exp(ratios.logs)
    estimate, variance = 1 + terms.sum(axis=1), ratios.variance(terms)
    if method == "delta":
        interval = wald(estimate, variance, alpha, ratio=False, dof=ratios.dof)
        return Measured(estimate, interval, variance)
    std_errors = np.sqrt(diagonal(ratios.covariance))

    def reach(z: Floats) -> Floats:
        """Zou's MOVER: each term's variance is recovered from its own limit on that side."""
        distances = np.abs(np.expm1(signs * z[:, None] * std_errors))
        return np.sqrt(ratios.variance(terms * distances / std_errors))

    z, toward_null = critical_t(alpha, ratios.dof), -np.sign(estimate)
    at_null = _crossing(lambda z: reach(toward_null * z) < np.abs(estimate), z)
    p = np.where(np.isnan(reach(z)), np.nan, f_p(at_null**2, 1, ratios.dof))
    return Measured(estimate, Interval(estimate - reach(-z), estimate + reach(z), p), variance)


def _crossing(is_short: Callable[[Floats], Mask], z: Floats) -> Floats:
    """Where a limit reaches the null. The search starts from `z`, so that p fits that interval."""
    low, high = np.where(is_short(z), z, 0), np.where(is_short(z), z + _FARTHEST, z)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        short = is_short(middle)
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return (low + high) / 2
