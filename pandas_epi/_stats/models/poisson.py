"""Poisson regression, with one intercept or with one for each set profiled out.

Time multiplies the mean instead of entering as a log, so a case at time 0 needs no special care.
"""

from functools import partial

import numpy as np

from ..arrays import Floats
from .batching import People
from .likelihood import Kernel, Likelihood, Local, RowBlock
from .runs import Runs


def _poisson(people: People, eta: Floats) -> Local:
    cases = people.cases
    expected = people.mass * people.time * np.exp(np.where(people.time > 0, eta, 0))
    return Local(cases * eta - expected, cases - expected, expected)


class Poisson(Likelihood):
    def kernel(self, people: People) -> Kernel:
        return partial(_poisson, people)

    def null_intercept(self) -> Floats:
        people, groups = self.people, self.people.groups
        return np.log(groups.sum(people.cases) / groups.sum(people.mass * people.time))


class Multinomial:
    """The kernel of a likelihood that conditions on each set's cases.

    Each set's cases fall on its rows in proportion to `size * exp(eta)`.
    """

    def __init__(self, sets: Runs, cases: Floats, size: Floats) -> None:
        self.sets, self.cases, self.size = sets, cases, size
        self.total = sets.spread(sets.sum(cases))

    def shares(self, eta: Floats) -> tuple[Floats, Floats]:
        """Each row's share of its set, and the log of the set's sum."""
        sets = self.sets
        eta = np.where(self.size > 0, eta, -np.inf)
        top = sets.max(eta)
        parts = self.size * np.exp(eta - sets.spread(top))
        whole = sets.sum(parts)
        return parts / sets.spread(whole), top + np.log(whole)

    def __call__(self, eta: Floats) -> Local:
        sets = self.sets
        shares, log_whole = self.shares(eta)
        expected = self.total * shares
        slope = self.cases - expected
        return Local(
            self.cases * (eta - sets.spread(log_whole)),
            slope,
            lambda column: expected * sets.centred(column, shares),
            lambda column: slope * sets.centred(column, shares),
        )


class PoissonWithinSets(Likelihood):
    has_intercept = False

    def kernel(self, people: People) -> Multinomial:
        return Multinomial(people.sets, people.cases, people.mass * people.time)

    def working_weights(self, block: RowBlock, local: Local, beta: Floats) -> Floats:
        return np.maximum(block.people.cases - local.slope, 0)

    def log_rates(self, beta: Floats) -> Floats:
        """The sets' intercepts."""
        _, log_whole = self.kernel(self.people).shares(self.matrix.times(beta))
        return np.log(self.people.sets.sum(self.people.cases)) - log_whole
