"""Confidence intervals for a proportion whose variance comes from a survey or a standard."""

import numpy as np
import scipy

from .arrays import Floats
from .estimates import Estimates, Interval, critical_t, wald
from .notes import Note

METHODS = ("logit", "korn-graubard", "wald")


def estimate(
    p: Floats, variance: Floats, n: Floats, dof: Floats, method: str, alpha: float
) -> Estimates:
    """The proportions with their intervals. At 0% and 100%, "auto" is Korn and Graubard's."""
    result = Estimates.unknown(len(p), "logit" if method == "auto" else method)
    result.estimate = p
    is_edge = (p == 0) | (p == 1)
    if method == "wald":
        low, high, _ = wald(p, variance, alpha, ratio=False, dof=dof)
        result.low, result.high = np.maximum(low, 0), np.minimum(high, 1)
    else:
        odds = wald(p / (1 - p), variance / (p * (1 - p)) ** 2, alpha, ratio=True, dof=dof)
        result.low, result.high = 1 / (1 + 1 / odds.low), 1 / (1 + 1 / odds.high)
    rows = ~np.isnan(p) & ((method == "korn-graubard") | (is_edge & (method == "auto")))
    result.method[rows] = "korn-graubard"
    result.set_interval(rows, korn_graubard(p[rows], variance[rows], n[rows], dof[rows], alpha))
    result.notes.add(is_edge & ~rows, Note("edge-proportion", use="method='auto'"))
    return result


def effective_size(p: Floats, variance: Floats, n: Floats, dof: Floats, alpha: float) -> Floats:
    """The effective sample size as NCHS defines it, which is never above the sample's own."""
    for_dof = (critical_t(alpha, n - 1) / critical_t(alpha, dof)) ** 2
    return np.where((p == 0) | (p == 1), n, np.minimum(p * (1 - p) / variance * for_dof, n))


def korn_graubard(p: Floats, variance: Floats, n: Floats, dof: Floats, alpha: float) -> Interval:
    """Clopper and Pearson's interval, for the effective size."""
    size = effective_size(p, variance, n, dof, alpha)
    cases, others = p * size, (1 - p) * size
    low = np.where(p > 0, scipy.special.betaincinv(cases, others + 1, alpha / 2), 0)
    high = np.where(p < 1, scipy.special.betaincinv(cases + 1, others, 1 - alpha / 2), 1)
    return Interval(low, high, np.full_like(p, np.nan))


def design_effect(p: Floats, variance: Floats, n: Floats) -> Floats:
    """The variance over that of simple random sampling with replacement."""
    return variance / (p * (1 - p) / (n - 1))


def note_unreliable(result: Estimates, variance: Floats, n: Floats, dof: Floats) -> None:
    """Note what fails the standards of the US National Center for Health Statistics (NCHS)."""
    p = result.estimate
    low, high, _ = korn_graubard(p, variance, n, dof, 0.05)
    low = np.where(np.isnan(p), np.nan, low)
    is_small = effective_size(p, variance, n, dof, 0.05) < 30
    width = high - low
    is_wide = (width >= 0.3) | ((width > 0.05) & (width > 1.3 * p))
    result.notes.add(is_small & ~np.isnan(p), Note("nchs-small-sample"))
    result.notes.add(is_wide & ~is_small, Note("nchs-wide-interval"))
    is_shown = ~is_small & ~is_wide & ~np.isnan(low)
    result.notes.add(is_shown & (dof < 8), Note("few-dof", least=8))
