"""The sandwich, corrected by the leverage of its units, with Satterthwaite's degrees of freedom.

An estimate's error is mostly a weighted sum of some regression's residuals. Those are too small in
a unit of high leverage, so they are inflated: by (I - H) ** -1/2 for CR2, which removes the bias,
and by (I - H) ** -1 for CR3, which is the jackknife. Both fade as the sample grows.
"""

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from .arrays import Floats, Ints, Mask, sum_by
from .estimates import critical_t, f_p
from .leverage import Clusters, Individuals, Moments, Regression, orthonormal, units_of
from .sandwich import Sampling, Sandwich

CR2, CR3 = 0.5, 1.0
# A unit that is fitted exactly shows none of its error. This share of the variance may go unseen.
_MOST_UNSEEN = 0.01


class Part(NamedTuple):
    """The influence that is `pull` times `residual`. Arrays are for the regression's patterns."""

    fit: Regression
    pull: Floats
    residual: Floats  # of one person, weight included
    spread: Floats | float = 1.0  # its standard deviation, over the root of its weight
    is_of_outcome: bool = True  # and not of who was sampled
    # The pull of the exposure's terms alone, where `pull` holds some of the other terms'.
    of_exposure: Callable[[], Floats] | None = None

    def times(self, factor: Floats) -> "Part":
        """The part multiplied by each group's factor."""
        return self._replace(pull=np.where(self.pull != 0, self.pull * factor[self.fit.group], 0))

    def finite(self) -> "Part":
        """The part with 0 for what is not finite, so that no group spoils the others."""
        pull, residual, spread = (
            np.where(np.isfinite(each), each, 0) for each in (self.pull, self.residual, self.spread)
        )
        return self._replace(pull=pull, residual=residual, spread=spread)


def merged(parts: Sequence[Part]) -> list[Part]:
    """The parts, with those of one regression added up, as they share its residuals."""
    by_fit: dict[int, Part] = {}
    for part in parts:
        key = id(part.fit.columns)
        by_fit[key] = part._replace(pull=part.pull + by_fit[key].pull) if key in by_fit else part
    return list(by_fit.values())


class WorkingModel(NamedTuple):
    """An estimate's influence values, and the parts of them that leverage shrinks."""

    influence: Floats
    parts: Sequence[Part]
    jump: Floats  # per pattern: how far one more case there moves the estimate, on any scale

    def unexplained(self) -> Floats:
        rest = self.influence.copy()
        for part in self.parts:
            rest[part.fit.rows] -= part.pull * part.residual
        return rest


class Corrected(NamedTuple):
    influence: Floats  # per pattern
    variance: Floats  # per group
    dof: Floats
    deviation: Floats  # per pattern: the signed standard deviation of one person's influence


class SmallSample:
    """Corrects variances by CR2 or CR3, and finds their degrees of freedom."""

    def __init__(self, sandwich: Sandwich, unit: Ints | None, power: float) -> None:
        """`sandwich` is the plain sandwich over the units, which are people if `unit` is None."""
        self.sandwich, self._unit, self._power = sandwich, unit, power

    def correct(self, working: WorkingModel) -> Corrected:
        sandwich = self.sandwich
        influence = working.influence.copy()
        deviation, sampled, shortfall = np.zeros((3, len(influence)))
        moments, outcomes = [], []
        parts = [part.finite() for part in working.parts]
        has_sampled = not all(part.is_of_outcome for part in parts)
        for part in parts:
            fit, pull, residual, spread = part.fit, part.pull, part.residual, part.spread
            units = units_of(fit, self._unit)
            inflated = units.inflate(pull, self._power)
            influence[fit.rows] += (inflated.values - pull) * residual
            moments.append((fit, units.moments(inflated.values * spread)))
            if not part.is_of_outcome:
                sampled[fit.rows] += pull * residual
                continue
            deviation[fit.rows] += pull * spread * np.sqrt(fit.weight)
            outcomes.append((part, units, inflated.lost))
            if has_sampled and self._power != CR3:
                in_full = units.inflate(pull, CR3)
                shortfall[fit.rows] += (in_full.values - inflated.values) * residual
        variance = sandwich.variance(influence)
        if has_sampled:
            # In a product with another term, a residual appears once, so it needs all of I - H.
            variance = variance + 2 * sandwich.covariance([shortfall, sampled])[:, 0, 1]
        variance = np.where(_is_unseen(outcomes), np.nan, variance)
        return Corrected(influence, variance, _satterthwaite(sandwich, moments), deviation)

    def covariance(self, estimates: Sequence[Corrected]) -> Floats:
        covariance = self.sandwich.covariance(each.influence for each in estimates)
        at = np.arange(len(estimates))
        covariance[:, at, at] = np.column_stack([each.variance for each in estimates])
        return covariance

    def joint_dof(self, deviations: Floats, estimates: Sequence[Corrected]) -> Floats:
        """The degrees of freedom of Hotelling's test, from `deviations` of (contrasts, patterns).

        It matches the variance of the estimated covariance matrix to a Wishart's, as Pustejovsky
        and Tipton do. Leverage then costs it the share that it costs the `estimates`.
        """
        sandwich = self.sandwich
        columns, rank = orthonormal(
            np.nan_to_num(deviations), sandwich.copies, sandwich.group, sandwich.n_groups
        )
        traces = (columns**2).sum(axis=0)
        spread = sandwich.variance(traces)
        if self._unit is None:
            spread = 2 * spread
        else:
            spread += sum(sandwich.variance(column**2) for column in columns)
            spread += 2 * sum(sandwich.variance(a * b) for a, b in combinations(columns, 2))
        costs = np.array([self._unlevered_dof(each.deviation) / each.dof for each in estimates])
        is_known = np.isfinite(costs)
        cost = np.where(is_known, costs, 0).sum(axis=0) / is_known.sum(axis=0)
        return rank * (rank + 1) / spread / cost

    def _unlevered_dof(self, deviation: Floats) -> Floats:
        sandwich = self.sandwich
        total = sum_by(sandwich.group, sandwich.copies * deviation**2, sandwich.n_groups)
        return total**2 / sandwich.variance(deviation**2)


def _is_unseen(outcomes: Sequence[tuple[Part, Individuals | Clusters, Floats]]) -> Mask:
    """Whether too much of each group's variance lies in units that are fitted exactly.

    Each part comes with its units, and its sum of squares in those fitted exactly.
    """
    lost, whole = [], []
    for part, units, own in outcomes:
        fit, pull = part.fit, part.pull
        if part.of_exposure and own.any():
            pull = np.nan_to_num(part.of_exposure(), posinf=0, neginf=0)
            own = np.where(own > 0, units.inflate(pull, CR3).lost, 0)
        lost.append(own)
        whole.append(sum_by(fit.group, fit.mass * pull**2, fit.n_groups))
    return np.sum(lost, axis=0) > _MOST_UNSEEN * np.sum(whole, axis=0)


def _of_each_person(sandwich: Sandwich, moments: Sequence[tuple[Regression, Moments]]) -> Floats:
    variance = np.zeros(len(sandwich.copies))
    for fit, own in moments:
        variance[fit.rows] += own.variance / fit.copies
    return variance


def _satterthwaite(sandwich: Sandwich, moments: Sequence[tuple[Regression, Moments]]) -> Floats:
    """Bell and McCaffrey's degrees of freedom.

    The parts are taken as independent, but as sharing their units.
    """
    variance = _of_each_person(sandwich, moments)
    total = sum_by(sandwich.group, sandwich.copies * variance, sandwich.n_groups)
    between = sum(np.sqrt(own.covariances) for _, own in moments) ** 2
    return np.maximum(total**2 / (sandwich.variance(variance) + between), 1)


def excess_misses(working: WorkingModel, sampling: Sampling, sandwich: Sandwich) -> Floats:
    """How much more than 5% of a survey's 95% intervals would miss, given its units' leverage."""
    alpha = 0.05
    strata, stratum = sampling.strata, sampling.stratum
    assert strata is not None
    assert stratum is not None
    moments = []
    expected, true = np.zeros((2, sandwich.n_groups))
    for part in map(Part.finite, working.parts):
        fit, values = part.fit, part.pull * part.spread
        at = stratum[fit.rows]
        by_unit = units_of(fit, sampling.unit).moments(values)
        moments.append((fit, by_unit))
        of_mean = units_of(fit, stratum).moments(values).variance
        scale, n_units = (strata.scale * strata.is_centred)[at], strata.n_units[at]
        about_mean = scale * (by_unit.variance - of_mean / n_units)

        expected += sum_by(fit.group, about_mean, sandwich.n_groups)
        whole = scale * (1 - 1 / n_units) * fit.mass * values**2
        true += sum_by(fit.group, whole, sandwich.n_groups)
    # Each stratum's mean takes its share of the degrees of freedom.
    dof = _satterthwaite(sandwich.unstratified(), moments) * sandwich.dof / (sandwich.n_units - 1)
    reach = critical_t(alpha, sandwich.dof) ** 2 * np.maximum(expected / true, 0)
    return f_p(reach, 1, np.clip(dof, 1, sandwich.dof)) - alpha
