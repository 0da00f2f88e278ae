"""A fitted model as the weighted regression that it is near its maximum."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..leverage import Regression
from .batch_solution import Solution
from .model_matrix import ModelMatrix


class Linearised(NamedTuple):
    """The regression and its residuals, for the rows fitted."""

    regression: Regression
    residual: Floats  # one person's score for the linear predictor


def absorbed_and_dense(solution: Solution) -> tuple[Ints, Ints]:
    """The sets, or failing those the widest factor, and the columns that are left to spell out."""
    likelihood = solution.likelihood
    matrix, sets = likelihood.matrix, likelihood.people.set
    is_dense = np.asarray(solution.active.any(axis=0))
    if likelihood.has_intercept:
        is_dense[0] = False
    if likelihood.has_intercept and matrix.wide:
        widest = max(matrix.wide, key=lambda factor: factor.n_levels)
        # A redundant level may have made room for a column that depends on it.
        if is_dense[widest.at].all():
            sets = widest.codes
            is_dense[widest.at] = False
    return sets, np.flatnonzero(is_dense)


def linearised(solutions: Sequence[Solution], rows: Ints, n_groups: int) -> Linearised:
    """The regression for all of a fit's batches. `rows` are those fitted, batch after batch."""
    layouts = [absorbed_and_dense(solution) for solution in solutions]
    columns = np.zeros((max((len(dense) for _, dense in layouts), default=0), len(rows)))
    group, sets = np.zeros((2, len(rows)), np.intp)
    copies, weight, residual = np.zeros((3, len(rows)))
    start = n_sets = 0
    for solution, (own_sets, dense) in zip(solutions, layouts, strict=True):
        likelihood, people = solution.likelihood, solution.likelihood.people
        at = slice(start, start + len(people))
        _spell_out(likelihood.matrix, dense, columns[:, at])
        group[at], copies[at] = solution.batch.groups[people.group], people.copies
        sets[at] = n_sets + own_sets
        for block, local in likelihood.locals_at(solution.beta):
            weight[at][block.rows] = likelihood.working_weights(block, local, solution.beta)
            residual[at][block.rows] = local.slope
        is_fitted = people.groups.spread(solution.is_fitted)
        weight[at] = np.where(is_fitted, weight[at], 0) / people.copies
        residual[at] = np.where(is_fitted, residual[at], 0) / people.copies
        start, n_sets = at.stop, sets[at].max() + 1
    return Linearised(Regression(rows, group, n_groups, copies, weight, sets, columns), residual)


def _spell_out(matrix: ModelMatrix, which: Ints, into: Floats) -> None:
    for j, row in zip(which, into, strict=False):
        row[:] = matrix.column(j)
