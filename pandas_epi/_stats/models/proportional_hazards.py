"""Grambsch and Therneau's test of proportional hazards, as the exact score test."""

import numpy as np

from ..arrays import Floats
from .algebra import apply, diagonal, factorise, transposed
from .batch_solution import Solution
from .cox import EventTimes, Risks

# With less of its information left than this, the term times time is the term over again.
_NOTHING_NEW = 1e-10


def proportional_hazards(solution: Solution, t: int) -> tuple[Floats, Floats]:
    """The statistic and its degrees of freedom, for adding term `t` times Kaplan-Meier time."""
    at = solution.encoding.at[t]
    own = transposed(np.linalg.inv(solution.basis)[:, :, at]) * solution.active[:, at, None]
    score, mixed, square = _derivatives(solution)
    shared, alone = own @ mixed, own @ square @ transposed(own)
    left = alone - shared @ solution.covariance @ transposed(shared)
    root, usable = factorise(left, _NOTHING_NEW * diagonal(alone))
    statistic = (apply(transposed(root), apply(own, score)) ** 2).sum(axis=1)
    return statistic, usable.sum(axis=1).astype(float)


def _derivatives(solution: Solution) -> tuple[Floats, Floats, Floats]:
    """The score of all columns times time, and its information with the columns and alone."""
    batch, people = solution.batch, solution.batch.people
    clock = batch.timeline.failed_before_exit(batch.everyone)[batch.fitted]
    mean = people.groups.sum(people.cases * clock) / people.groups.sum(people.cases)
    clock -= people.groups.spread(mean)
    score = np.zeros_like(solution.beta)
    mixed, square = np.zeros((2, *solution.covariance.shape))
    for rows, matrix, _, times in solution.likelihood.blocks:
        assert isinstance(times, EventTimes)
        eta, emphasis = matrix.times(solution.beta), clock[rows][times.an_event]
        risks = Risks(times, eta, emphasis)
        score += matrix.totals(risks.slope())
        mixed += matrix.gram(risks.curvature)
        del risks  # two at once would set the whole call's peak of memory
        square += matrix.gram(Risks(times, eta, emphasis**2).curvature)
    return score, mixed, square
