"""Log-binomial regression, whose maximum may lie where some case's risk is exactly 1."""

from copy import copy
from functools import partial

import numpy as np

from ..arrays import Floats, Mask
from .batching import People
from .likelihood import Kernel, Likelihood, Local, RowBlock
from .newton import MANY_STEPS, Maximum, maximise

_BARRIERS = 10.0 ** -np.arange(1, 10)
_AT_BOUNDARY = -1e-7  # a log risk
_WELL_INSIDE = -0.05


def _log_binomial(people: People, barrier: float, eta: Floats) -> Local:
    """The log likelihood of each row, with its derivatives.

    A non-case keeps its risk below 1. So does a case that is `barrier` of a non-case too.
    """
    cases = people.cases
    others = people.mass - cases + barrier * cases
    spared = np.where(others > 0, -np.expm1(eta), 1)
    odds = others * np.exp(np.minimum(eta, 0)) / spared
    return Local(cases * eta + others * np.log(spared), cases - odds, odds / spared)


class LogBinomial(Likelihood):
    def kernel(self, people: People, barrier: float = 0) -> Kernel:
        return partial(_log_binomial, people, barrier)

    def null_intercept(self) -> Floats:
        groups = self.people.groups
        return np.log(groups.sum(self.people.cases) / groups.sum(self.people.mass))

    def maximise(
        self, start: Floats, reach: Floats, wanted: Mask, steps: int, held: Floats | None = None
    ) -> Maximum:
        """Maximise as if cases' risks could pass 1, and if they do, behind a falling barrier."""
        start = self._inside(start)
        found = super().maximise(start, reach, wanted, steps, held)
        found.converged[:] &= ~self.on_boundary(found.beta)
        outside = wanted & ~found.converged
        if steps == MANY_STEPS and outside.any():
            for barrier in _BARRIERS:
                inner = maximise(self._behind(barrier).evaluate, start, reach, outside, steps, held)
                start = inner.beta
            found.overlay(outside, inner)
        return found

    def on_boundary(self, beta: Floats) -> Mask:
        return self._highest(beta) > _AT_BOUNDARY

    def information(self, found: Maximum) -> Floats:
        """The expected information, as is usual for a generalised linear model."""
        odds = 1 / np.expm1(-self.matrix.times(found.beta))
        return self.matrix.gram(self.people.mass * odds)

    def working_weights(self, block: RowBlock, local: Local, beta: Floats) -> Floats:
        return block.people.mass / np.expm1(-block.matrix.times(beta))

    def _highest(self, beta: Floats) -> Floats:
        return self.people.groups.max(self.matrix.times(beta))

    def _inside(self, beta: Floats) -> Floats:
        inside = beta.copy()
        inside[:, 0] -= np.maximum(self._highest(beta) - _WELL_INSIDE, 0)
        return inside

    def _behind(self, barrier: float) -> Likelihood:
        guarded = copy(self)
        guarded.blocks = [b._replace(kernel=self.kernel(b.people, barrier)) for b in self.blocks]
        return guarded
