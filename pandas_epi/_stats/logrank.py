"""The log-rank test: Mantel and Haenszel's, with those at risk at each event time as a stratum."""

import numpy as np

from .arrays import Ints, sum_by
from .estimates import JointTest
from .joint_tests import score_test
from .kaplan_meier import FollowUp, Steps
from .models import Sample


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
