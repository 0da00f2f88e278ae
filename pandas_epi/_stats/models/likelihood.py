"""What every likelihood shares: it is a sum over blocks of rows small enough to stay in cache."""

from collections.abc import Callable, Iterator
from copy import copy
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Mask
from .batching import People
from .model_matrix import Curvature, GramSum, ModelMatrix
from .newton import Maximum, Point, maximise

_BLOCK_ROWS = 2**14
_BLOCKS_PER_TRIAL_BLOCK = 12


class Local(NamedTuple):
    """A block's log likelihood about one linear predictor. By row, with all of a row's copies."""

    log_likelihood: Floats
    slope: Floats
    curvature: Curvature  # the second derivative, negated
    # A column's values to the rows' score residuals, where those are not slope times column.
    score_residuals: Callable[[Floats], Floats] | None = None


Kernel = Callable[[Floats], Local]


class RowBlock(NamedTuple):
    rows: slice
    matrix: ModelMatrix
    people: People
    kernel: Kernel


class Likelihood:
    """The base of each model's likelihood. A model gives `kernel`, and may refine the rest."""

    has_intercept = True  # as column 0. Without one, rows are compared only within their sets

    def __init__(self, matrix: ModelMatrix, people: People) -> None:
        self.matrix, self.people = matrix, people
        self.blocks = list(self._blocks())

    def kernel(self, people: People) -> Kernel:
        raise NotImplementedError

    def null_intercept(self) -> Floats:
        raise NotImplementedError

    def start(self) -> Floats:
        start = np.zeros((self.people.n_groups, self.matrix.n_columns))
        if self.has_intercept:
            start[:, 0] = np.nan_to_num(self.null_intercept(), posinf=0, neginf=0)
        return start

    def locals_at(self, beta: Floats) -> Iterator[tuple[RowBlock, Local]]:
        return ((block, block.kernel(block.matrix.times(beta))) for block in self.blocks)

    def evaluate(self, beta: Floats) -> Point:
        value, score, information = np.zeros(len(beta)), np.zeros_like(beta), GramSum(self.matrix)
        for block, local in self.locals_at(beta):
            value += block.matrix.groups.sum(local.log_likelihood)
            score += block.matrix.totals(local.slope)
            information.add(block.matrix, local.curvature)
        return Point(value, score, information.total())

    def value_and_score(self, beta: Floats) -> tuple[Floats, Floats]:
        """The log likelihood and the score, without the information, which is most of the work."""
        value, score = np.zeros(len(beta)), np.zeros_like(beta)
        for block, local in self.locals_at(beta):
            value += block.matrix.groups.sum(local.log_likelihood)
            score += block.matrix.totals(local.slope)
        return value, score

    def maximise(
        self, start: Floats, reach: Floats, wanted: Mask, steps: int, held: Floats | None = None
    ) -> Maximum:
        return maximise(self.evaluate, start, reach, wanted, steps, held)

    def warm_start(self, reach: Floats, wanted: Mask, steps: int) -> Floats:
        """Starting values from a fit to a few of many blocks, which saves passes over them all.

        It saves nothing where their information matrix is larger than they are.
        """
        start, trial = self.start(), copy(self)
        trial.blocks = self.blocks[::_BLOCKS_PER_TRIAL_BLOCK]
        n_rows = sum(len(block.people) for block in trial.blocks)
        if len(self.blocks) <= _BLOCKS_PER_TRIAL_BLOCK or n_rows < self.matrix.n_columns**2:
            return start
        found = maximise(trial.evaluate, start, reach, wanted, steps)
        return found.beta if found.converged.all() else start

    def information(self, found: Maximum) -> Floats:
        """The information matrix whose inverse is the model's covariance."""
        return found.point.information

    def working_weights(self, block: RowBlock, local: Local, beta: Floats) -> Floats:
        """Each row's weight in the regression that the model is, near `beta`."""
        assert not callable(local.curvature)
        return local.curvature

    def on_boundary(self, beta: Floats) -> Mask:
        return np.zeros(len(beta), bool)

    def score_residuals(self, beta: Floats, directions: Floats) -> Floats:
        """One person's score along each of (directions, groups, columns), as (rows, directions)."""
        scores = np.empty((len(self.people), len(directions)))
        for block, local in self.locals_at(beta):
            for k, direction in enumerate(directions):
                column = block.matrix.times(direction)
                if local.score_residuals:
                    total = local.score_residuals(column)
                else:
                    total = local.slope * column
                scores[block.rows, k] = total / block.people.copies
        return scores

    def _blocks(self) -> Iterator[RowBlock]:
        if self.people.n_groups > 1:
            yield RowBlock(slice(None), self.matrix, self.people, self.kernel(self.people))
            return
        cuts = np.arange(0, len(self.people), _BLOCK_ROWS)
        if not self.has_intercept:
            starts = self.people.sets.starts
            cuts = np.unique(starts[np.searchsorted(starts, cuts, "right") - 1])
        for start, end in pairwise([*cuts, len(self.people)]):
            rows = slice(start, end)
            people = self.people.take(rows)
            yield RowBlock(rows, self.matrix.block(rows), people, self.kernel(people))
