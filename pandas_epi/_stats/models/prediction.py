"""Means predicted with some terms' values replaced, and the variances of their weighted sums."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, sum_by
from .algebra import apply, transposed
from .batch_solution import Solution
from .estimability import verdict
from .model_matrix import ModelMatrix
from .poisson import PoissonWithinSets
from .sample import Term

# By a term's name: one value (or code, or row of a block) for everyone, or one for each row.
Replaced = Mapping[Hashable, ArrayLike]


class Scenario(NamedTuple):
    """The sum, over a group's rows, of `multipliers` times the means predicted."""

    replaced: Replaced
    multipliers: Floats  # a row's copies and weight count only as far as they are in here


class Totals(NamedTuple):
    """Weighted sums of predictions.

    Their variances come from the fitted coefficients alone, with the covariates held fixed.
    """

    value: Floats  # (groups, scenarios)
    covariance: Floats  # (groups, scenarios, scenarios), by the delta method
    influence: Floats  # (rows, scenarios), of one person
    # Of the last sum less the first. Where they are close, it would cancel out of `covariance`.
    difference_variance: Floats


class Predicted(NamedTuple):
    mean: Floats
    slope: Floats  # by the linear predictor
    matrix: ModelMatrix


def with_values(terms: Sequence[Term], replaced: Replaced) -> list[Term]:
    if unknown := replaced.keys() - {term.name for term in terms}:
        raise KeyError(f"No such terms: {unknown}")
    return [
        replace(term, values=np.broadcast_to(replaced[term.name], term.values.shape))
        if term.name in replaced
        else term
        for term in terms
    ]


def predict(solution: Solution, terms: Sequence[Term]) -> Predicted:
    """The mean of each of the batch's rows. NaN where the data do not determine it."""
    batch, everyone = solution.batch, solution.batch.everyone
    assert batch.model.mean is not None
    matrix = solution.encoding.matrix(terms, slice(None), everyone)
    eta = matrix.times(apply(solution.basis, solution.beta))
    if isinstance(solution.likelihood, PoissonWithinSets):
        log_rates = np.full(everyone.set.max() + 1, np.nan)
        fitted_sets = batch.people.set[batch.people.sets.starts]
        log_rates[fitted_sets] = solution.likelihood.log_rates(solution.beta)
        eta += log_rates[everyone.set]
    mean, slope = batch.model.mean(eta)
    is_finite, limit = verdict(solution, terms, matrix)
    is_fitted = everyone.groups.spread(solution.is_fitted)
    mean = np.where(is_fitted, np.where(is_finite, mean, limit), np.nan)
    return Predicted(mean, np.where(is_fitted & is_finite, slope, 0), matrix)


def totals(solution: Solution, scenarios: Sequence[tuple[Sequence[Term], Floats]]) -> Totals:
    """Each scenario's weighted sum of predictions. The influence is for the rows fitted."""
    likelihood = solution.likelihood
    values, gradients, pulls = [], [], []
    for terms, multipliers in scenarios:
        mean, slope, matrix = predict(solution, terms)
        values.append(matrix.groups.sum(np.where(multipliers == 0, 0, multipliers * mean)))
        gradients.append(apply(transposed(solution.basis), matrix.totals(multipliers * slope)))
        pulls.append(multipliers * slope)
    gradients.append(gradients[-1] - gradients[0])
    pulls.append(pulls[-1] - pulls[0])
    gradient = np.stack(gradients, axis=1)
    covariance: Floats = np.zeros(1)
    influence: Floats = np.zeros(len(pulls))

    if isinstance(likelihood, PoissonWithinSets):
        through_sets, covariance, influence = _through_intercepts(solution, pulls)
        gradient += through_sets
    directions = gradient @ solution.covariance
    covariance = covariance + directions @ transposed(gradient)
    own = likelihood.score_residuals(solution.beta, directions[:, :-1].swapaxes(0, 1))
    influence = own + influence[..., :-1]
    return Totals(
        np.column_stack(values), covariance[:, :-1, :-1], influence, covariance[:, -1, -1]
    )


def _through_intercepts(
    solution: Solution, pulls: Sequence[Floats]
) -> tuple[Floats, Floats, Floats]:
    """What the sets' own intercepts add to the gradient, the covariance and the influence."""
    batch, likelihood, people = solution.batch, solution.likelihood, solution.batch.people
    slope = np.concatenate([local.slope for _, local in likelihood.locals_at(solution.beta)])
    cases = people.sets.spread(people.sets.sum(people.cases))
    per_case = np.array([sum_by(batch.everyone.set, pull, 0)[people.set] for pull in pulls]) / cases
    expected = per_case * (people.cases - slope)
    gradient = -np.stack([likelihood.matrix.totals(each) for each in expected], axis=1)
    covariance = np.array([people.groups.sum(each * per_case) for each in expected])
    return gradient, covariance.transpose(2, 0, 1), (per_case * slope / people.copies).T
