"""Risks and rates of arms, with everyone's influence on them, and the contrast of two."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
import scipy

from .arrays import Floats, Ints, sum_by
from .estimand import Estimand
from .models import Sample


class Estimate(NamedTuple):
    value: Floats  # per group
    # Of one person in each pattern, on that pattern's group. Few analyses ask for it.
    influence: Callable[[], Floats]
    variance: Floats | None = None  # for independent people, where the method has its own
    # With a model of the outcome: the part of the influence that is a multiple of the residual.
    through_outcomes: Floats | None = None


class Pair(NamedTuple):
    exposed: Estimate
    unexposed: Estimate
    covariance: Floats | float = 0.0
    difference_variance: Floats | None = None  # where it is known more exactly than from those


# The risk or rate of each group of a sample.
FrequencyOf = Callable[[Sample], Estimate]


def mean(sample: Sample) -> Estimate:
    """Each group's risk or rate. Its variance is binomial, or with person-time Poisson."""
    cases, size = sample.own_weight * sample.outcome, sample.total(sample.own_size)
    value = sample.total(cases) / size

    def influence() -> Floats:
        own = (cases - sample.own_size * value[sample.owner]) / size[sample.owner]
        return np.nan_to_num(own, posinf=0, neginf=0)

    variance = value / size if sample.time is not None else value * (1 - value) / size
    return Estimate(value, cache(influence), variance)


def contrast(effect: Estimand, pair: Pair, group: Ints) -> Estimate:
    """The effect, on the log scale if it is a ratio."""
    one, other, covariance, of_difference = pair
    if effect.is_population and effect.ratio:
        one, other = other, one  # the share of cases that would remain
    first, up = _linked(effect, one.value)
    second, down = _linked(effect, other.value)

    @cache
    def influence() -> Floats:
        return up[group] * one.influence() - down[group] * other.influence()

    variance: Floats | None = None
    through_outcomes = None
    if one.variance is not None and other.variance is not None:
        variance = up**2 * one.variance + down**2 * other.variance - 2 * up * down * covariance
        if of_difference is not None and not effect.ratio:
            variance = of_difference
    if one.through_outcomes is not None and other.through_outcomes is not None:
        through_outcomes = up[group] * one.through_outcomes - down[group] * other.through_outcomes
    return Estimate(first - second, influence, variance, through_outcomes)


def _linked(effect: Estimand, value: Floats) -> tuple[Floats, Floats]:
    """The value on the scale where the effect is a difference, and that scale's slope."""
    if effect.of_odds:
        return scipy.special.logit(value), 1 / (value * (1 - value))
    return (np.log(value), 1 / value) if effect.ratio else (value, np.ones_like(value))


class Standardized:
    """Weighted sums of the frequency in each arm of each stratum. Arrays are of (stratum, arm)."""

    def __init__(
        self, frequency: FrequencyOf, sample: Sample, arm: Ints, n_arms: int, owner: Ints
    ) -> None:
        """`owner` is the group of each of the sample's sets, which are the strata."""
        assert sample.sets is not None
        self._sample, self._owner, self._shape = sample, owner, (len(owner), n_arms)
        self.slot = sample.sets * n_arms + arm
        slots = replace(sample, group=self.slot, n_groups=len(owner) * n_arms, sets=None)
        value, self._influence, variance, _ = frequency(slots)
        assert variance is not None
        self.value, self._variance = value.reshape(self._shape), variance.reshape(self._shape)
        self.size = slots.total(slots.own_size).reshape(self._shape)

    def to_standard(self, arm: int, shares: Floats) -> "Weighting":
        """An arm's frequency, weighted by fixed `shares` of the strata."""
        share = np.zeros(self._shape)
        share[:, arm] = shares
        return self._weighting(share, np.zeros(self._shape))

    def to_sample(self, arm: int | None, among: int | None) -> "Weighting":
        """The frequency if those `among` an arm, or everyone, were in `arm`.

        With no `arm`, each person stays in their own.
        """
        counted = np.arange(self._shape[1]) == among if among is not None else True
        per_person = counted / self._total(self.size * counted)[self._owner, None]
        share = self.size * per_person
        values = self.value
        if arm is not None:
            values = self.value[:, [arm]]
            share = share.sum(axis=1, keepdims=True) * (np.arange(self._shape[1]) == arm)
        gap = values - self._total(_times(share, self.value))[self._owner, None]
        return self._weighting(share, _times(per_person * (self.size > 0), gap))

    def pair(self, exposed: "Weighting", unexposed: "Weighting") -> Pair:
        return Pair(exposed.estimate, unexposed.estimate, self._covariance(exposed, unexposed))

    def _weighting(self, share: Floats, pull: Floats) -> "Weighting":
        def influence() -> Floats:
            through_shares = self._sample.own_size * pull.ravel()[self.slot]
            return _times(share.ravel()[self.slot], self._influence()) + through_shares

        value = np.where(self._total(share) > 0, self._total(_times(share, self.value)), np.nan)
        result = Weighting(Estimate(value, influence), share, pull)
        variance = self._covariance(result, result)
        return Weighting(Estimate(value, influence, variance), share, pull)

    def _covariance(self, one: "Weighting", other: "Weighting") -> Floats:
        covariance = self._total(_times(one.share * other.share, self._variance))
        if self._sample.time is not None:
            return covariance  # person-time is taken as fixed, as in every rate
        return covariance + self._total(self.size * one.pull * other.pull)

    def _total(self, values: Floats) -> Floats:
        return sum_by(self._owner, values.sum(axis=1), self._sample.n_groups)


class Weighting(NamedTuple):
    estimate: Estimate
    share: Floats  # of each frequency
    pull: Floats  # a person's influence through the shares


def _times(weights: Floats, values: Floats) -> Floats:
    """The product, which is 0 where the weight is 0 even if the value is NaN."""
    return np.where(weights != 0, weights * values, 0)
