"""The log-rank test: Mantel and Haenszel's, with those at risk at each event time as a stratum."""

import numpy as np

from .arrays import Floats, Ints, sum_by
from .estimates import JointTest
from .joint_tests import score_test
from .kaplan_meier import FollowUp, Steps
from .models import Sample
from .models.algebra import apply, factorise


def logrank_test(
    sample: Sample, follow_up: FollowUp, level: Ints, n_levels: int, set_group: Ints
) -> JointTest:
    """Observed against expected events in each level, within each of the sample's sets.

    Sums over event times are taken through each pattern's span, so no array is times by levels.
    """
    assert sample.sets is not None
    steps = Steps.of(sample.sets, len(set_group), follow_up, sample.outcome)
    people, cases = sample.of_all(1.0), sample.of_all(1.0 * sample.outcome)
    n, m = steps.at_risk(people), steps.ending(cases)
    spread = np.where(n > 1, m / n * (n - m) / (n - 1), 0)
    slot, shape = sample.owner * n_levels + level, (sample.n_groups, n_levels)

    def by_level(values: np.ndarray) -> np.ndarray:
        return sum_by(slot, values, shape[0] * n_levels).reshape(shape)

    observed = by_level(cases * (steps.first < steps.end))
    expected, own = (by_level(people * steps.while_at_risk(each)) for each in (m / n, spread))
    covariance = own[..., None] * np.eye(n_levels)
    for each in range(n_levels):
        patterns = np.flatnonzero(level == each)
        share = steps.take(patterns).at_risk(people[patterns]) / n
        covariance[:, each] -= by_level(people * steps.while_at_risk(spread * share))
    return score_test(observed - expected, covariance, own)


class Scores:
    """The weighted log-rank scores, and the log hazard ratios that are one Newton step from 0.

    To test those ratios is to test the scores. Arrays of (groups, levels) lack the first level.
    """

    def __init__(
        self, sample: Sample, follow_up: FollowUp, level: Ints, n_levels: int, set_group: Ints
    ) -> None:
        assert sample.sets is not None
        self._sample, self._level, self._levels = sample, level, range(1, n_levels)
        self._steps = steps = Steps.of(sample.sets, len(set_group), follow_up, sample.outcome)
        self._step_group = set_group[steps.group]
        self._is_case = (sample.outcome > 0) & (steps.first < steps.end)
        mass = sample.of_all(sample.own_weight)
        n = steps.at_risk(mass)
        self._hazard = steps.ending(mass * self._is_case) / n
        self._shares = [steps.at_risk(mass * (level == each)) / n for each in self._levels]
        self.expected = sample.own_weight * steps.while_at_risk(self._hazard)  # of one person

        def total(values: Floats) -> Floats:
            return sum_by(self._step_group, self._hazard * n * values, sample.n_groups)

        own = np.column_stack([total(share) for share in self._shares])
        shared = np.array([[total(a * b) for a in self._shares] for b in self._shares]).T
        factors = factorise(own[..., None] * np.eye(n_levels - 1) - shared, 1e-9 * own)
        self._inverse, self.is_known = factors.inverse, factors[1]
        observed = [
            sample.total(sample.own_weight * self._is_case * (level == k)) for k in self._levels
        ]
        self.log_ratios = apply(self._inverse, np.column_stack(observed) - own)

    def residuals(self, log_ratios: Floats) -> tuple[Floats, Floats]:
        """One person's events less those expected, and their influence on each level's ratio.

        The hazards are those of these `log_ratios`, to first order.
        """
        sample, steps = self._sample, self._steps
        own = 1 + np.pad(log_ratios, ((0, 0), (1, 0)))[sample.owner, self._level]
        mean = (log_ratios[self._step_group].T * self._shares).sum(axis=0)

        def excess(values: Floats) -> Floats:
            """The sum over each person's steps of the values times their excess of events."""
            hazard = self._hazard * values
            due = own * steps.while_at_risk(hazard) - steps.while_at_risk(hazard * mean)
            return sample.own_weight * (self._is_case * np.append(0, values)[steps.end] - due)

        residual = excess(np.ones(len(mean)))
        influences = np.zeros((len(self._levels), len(sample)))
        for at, share in enumerate(self._shares):
            score = residual * (self._level == at + 1) - excess(share)
            influences += self._inverse[sample.owner, at].T * score
        return residual, influences
