"""Exact and mid-P limits of a common odds or rate ratio, from the sum of the exposed cases.

The sum's distribution is the convolution of the strata's, so its Fourier transform is the product
of theirs. That is taken once, at the ratio that centres it on the observed sum. At any other ratio
the smaller tail is a damped sum of those chances times a likelihood ratio, so it keeps its digits
however small it is.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..._errors import EpiError
from ..arrays import Floats, Ints, Mask
from ..estimates import Estimates, Interval, critical_z, doubled_tail
from ..notes import Note
from ..root_finding import near_lower_limit, solve_ratio, z_of_tail
from .cells import Strata
from .conditional_likelihood import ConditionalLikelihood, span

Waves = NDArray[np.complex128]

# Each method, and the share of the observed sum's own chance that it counts in a tail.
METHODS = {"exact": 1.0, "mid-p": 0.5}
# The work grows with this: a pool at the limit takes a few seconds.
LARGEST_SPAN = 1_000_000
TOO_LARGE = Note("too-large-for-exact", use="method='auto'")
_NEGLIGIBLE = 1e-17
# The sum is one of independent yes/no events, whose transform has died away by this frequency.
_MOST_WAVES = 70


@dataclass(frozen=True)
class _Sum:
    """The distribution of each pool's sum less its observed value, at the ratio `centre`."""

    likelihood: ConditionalLikelihood
    centre: Floats
    log_likelihood: Floats
    variance: Floats
    reach: Floats  # no chance lies further than this from the observed sum
    waves: Waves  # of (pool, frequency)

    @classmethod
    def of(cls, likelihood: ConditionalLikelihood, estimate: Floats) -> "_Sum":
        observed, most = likelihood.observed, likelihood.most
        # No finite ratio centres the sum on an end of its range, but one comes near.
        inward = replace(likelihood, observed=np.clip(observed, 0.25, most - 0.25))
        is_at_end = (most > 0) & ~likelihood.is_interior
        centre = inward.solve(0, is_at_end, np.nan_to_num(estimate, nan=1))
        pools = np.arange(len(centre))
        chances, log_likelihood = likelihood.chances(centre, pools)
        _, variance = likelihood.score_and_information(centre, pools)
        # By Bernstein's inequality, under 1e-16 lies past the first of these.
        reach = np.fmin(np.ceil(9 * np.sqrt(variance) + 25), np.maximum(observed, most - observed))
        waves = _transform(likelihood, chances, reach)
        return cls(likelihood, centre, log_likelihood, variance, reach, waves)

    def tails(self, theta: Floats, pools: Ints, own_share: float) -> tuple[Floats, Floats]:
        """The chances of a sum above, and of one below, each with a share of the observed one."""
        log_tilt = np.log(theta / self.centre[pools])
        is_low = log_tilt <= 0
        waves = np.where(is_low[:, None], self.waves[pools], self.waves[pools].conj())
        ratio = np.exp(self.likelihood.chances(theta, pools)[1] - self.log_likelihood[pools])
        own = ratio * waves.real.sum(axis=1)
        beyond = ratio * _damped_tail(waves, self.reach[pools], np.abs(log_tilt))
        outer, inner = beyond + own_share * own, 1 - beyond - (1 - own_share) * own
        return np.where(is_low, outer, inner), np.where(is_low, inner, outer)


def _transform(likelihood: ConditionalLikelihood, chances: Floats, reach: Floats) -> Waves:
    """The Fourier transform of each pool's sum.

    Scaled so that the real parts, turned back by their phases at a count, sum to its chance.
    """
    period = 2 * reach + 1
    step = 2 * np.pi / period
    turn = np.exp(1j * step[likelihood.pool][likelihood.kind] * likelihood.count)
    terms, waves = chances * turn, [1 / period + 0j]
    for frequency in range(1, _MOST_WAVES):
        logs = np.log(likelihood.per_kind(terms))
        size = np.exp(likelihood.per_pool(logs.real)) * (frequency <= reach)
        if not (size > _NEGLIGIBLE).any():
            break
        phase = likelihood.per_pool(logs.imag) - frequency * step * likelihood.observed
        waves.append(2 * size * np.exp(1j * phase) / period)
        terms *= turn
    return np.column_stack(waves)


def _damped_tail(waves: Waves, reach: Floats, damping: Floats) -> Floats:
    """The sum of exp(-damping * j) P(j) for j = 1..reach: a geometric series for each wave."""
    reach = reach[:, None]
    log_step = -damping[:, None] - 2j * np.pi * np.arange(waves.shape[1]) / (2 * reach + 1)
    series = np.exp(log_step) * np.expm1(reach * log_step) / np.expm1(log_step)
    return (waves * np.where(log_step == 0, reach, series)).real.sum(axis=1)


def _limits(total: _Sum, own_share: float, alpha: float) -> Interval:
    def limit(sign: int, where: Mask, otherwise: float) -> Floats:
        def z_score(theta: Floats, pools: Ints) -> Floats:
            above, below = total.tails(theta, pools.astype(np.intp), own_share)
            return sign * z_of_tail(above if sign > 0 else below)

        pools, found = np.flatnonzero(where), np.full(len(where), otherwise)
        centre = total.centre[pools] ** sign
        guess, spread = near_lower_limit(centre, 1 / total.variance[pools], alpha)
        found[pools] = solve_ratio(z_score, sign * critical_z(alpha), guess**sign, spread, (pools,))
        return found

    observed, most = total.likelihood.observed, total.likelihood.most
    p = doubled_tail(*total.tails(np.ones(len(most)), np.arange(len(most)), own_share))
    limits = limit(1, observed > 0, 0.0), limit(-1, observed < most, np.inf), p
    return Interval(*(np.where(most > 0, each, np.nan) for each in limits))


def estimate(likelihood: ConditionalLikelihood, method: str, alpha: float) -> Estimates:
    """The conditional estimate of each pool, with the limits of `method`."""
    result = likelihood.maximum(method)
    total = _Sum.of(likelihood, result.estimate)
    result.low, result.high, result.p = _limits(total, METHODS[method], alpha)
    result.note_unsolved(likelihood.most > 0)
    result.settle_ties(1, alpha)
    return result


def of_strata(strata: Strata, timed: bool, method: str, alpha: float) -> Estimates:
    """As `estimate`, in batches that bound the memory. A pool that is too large gets a note."""
    spans = strata.total(span(strata.tables, timed))
    result = Estimates.unknown(strata.n_pools, method)
    result.variance = np.full(strata.n_pools, np.nan)
    result.notes.add(spans > LARGEST_SPAN, TOO_LARGE)
    solvable = (spans > 0) & (spans <= LARGEST_SPAN)
    batch = np.cumsum((spans + _MOST_WAVES) * solvable) // LARGEST_SPAN
    for number in np.unique(batch[solvable]):
        pools = solvable & (batch == number)
        found = estimate(ConditionalLikelihood.of(strata.select(pools), timed), method, alpha)
        result.set_interval(pools, Interval(found.low, found.high, found.p))
        result.estimate[pools], result.variance[pools] = found.estimate, found.variance
        result.notes.rows[pools] = found.notes.rows
    return result


def check_size(strata: Strata, timed: bool, method: str) -> None:
    """Refuse where no pool could be answered. One that is too large does not sink the others."""
    spans = strata.total(span(strata.tables, timed))
    least = spans[spans > 0].min() if spans.any() else 0
    if least > LARGEST_SPAN:
        counted = "cases" if timed else "least margins"
        raise EpiError(
            f"The {counted} of strata= add up to {least:,.0f}, and method={method!r} takes up to "
            f"{LARGEST_SPAN:,}. Use method='auto': at this size Mantel-Haenszel limits hold."
        )
