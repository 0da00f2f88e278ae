"""Likelihood-ratio tests, and the limits that invert them."""

import numpy as np

from ..arrays import Floats, Mask
from .algebra import apply, dot, factorise, transposed
from .batch_solution import Solution
from .newton import Maximum, maximise_nearby

_MOST_TRIALS = 100
# In standard errors. Newton's correction is then still made, which leaves about its square.
_CLOSE = 1e-6
_ROUND_OFF = 2e-15  # of a log likelihood; it is the coarser with billions of people
# With this many, the information costs more than the steps that it saves.
_MANY_COLUMNS = 12


def ratio_statistic(solution: Solution, contrasts: Floats) -> Floats:
    """Twice the log likelihood lost by holding (groups, contrasts, columns) at 0."""
    wanted = np.count_nonzero(contrasts, axis=(1, 2)) > 0
    held = None
    if wanted.all() and _is_wide(solution):
        pull = solution.inverse_curvature @ transposed(contrasts)
        shift = apply(factorise(contrasts @ pull).inverse, apply(contrasts, solution.beta))
        held = _nearby(solution, solution.beta - apply(pull, shift), contrasts)
    if held is None:
        held = solution.maximise(solution.likelihood.start(), wanted, contrasts)
    return np.where(held.converged, _deviance(solution, held), np.nan)


def profile_limit(solution: Solution, contrast: Floats, z: float) -> Floats:
    """The value of (groups, columns) at which the signed root of the statistic is `z`.

    The root is nearly linear in the distance from the estimate, so Newton's method is quick.
    """
    std_error = np.sqrt(dot(contrast, apply(solution.covariance, contrast)))
    seeking: Mask = std_error > 0
    outward = np.where(seeking[:, None], np.sign(z) * contrast / std_error[:, None], 0)
    close = np.maximum(_CLOSE, _ROUND_OFF * np.abs(solution.found.point.log_likelihood))
    # The last fit inside the limit, and the way that the coefficients move on from it.
    anchor, tangent = solution.beta.copy(), apply(solution.covariance, outward)
    inside, outside = np.zeros(len(std_error)), np.full(len(std_error), np.inf)
    distance, limit = np.full(len(std_error), abs(z)), np.full(len(std_error), np.nan)
    for _ in range(_MOST_TRIALS):
        if not seeking.any():
            break
        start = anchor + tangent * np.where(seeking, distance - inside, 0)[:, None]
        found = _nearby(solution, start, outward[:, None]) if _is_wide(solution) else None
        inverse = solution.inverse_curvature
        if found is None:
            found = solution.maximise(start, seeking, outward[:, None])
            inverse = solution.inverse_of(found.point.information)
        root = np.sqrt(_deviance(solution, found))
        way = apply(inverse, outward)
        way /= dot(way, outward)[:, None]
        correction = (abs(z) - root) * root / -dot(found.point.score, way)
        solved = seeking & found.converged
        arrived = solved & (np.abs(abs(z) - root) < close)
        limit[arrived] = (distance + correction)[arrived]
        seeking &= ~arrived
        short = solved & (root < abs(z))
        anchor[short] = found.beta[short]
        tangent[short] = way[short]
        inside[short] = distance[short]
        outside = np.where(solved & ~short, distance, outside)
        distance = _next_distance(distance, correction, inside, outside, solved)
    return dot(contrast, solution.beta) + np.sign(z) * limit * std_error


def _deviance(solution: Solution, held: Maximum) -> Floats:
    return 2 * np.maximum(solution.found.point.log_likelihood - held.point.log_likelihood, 0)


def _is_wide(solution: Solution) -> bool:
    n_groups, n_columns = solution.beta.shape
    return n_groups == 1 and n_columns >= _MANY_COLUMNS


def _nearby(solution: Solution, start: Floats, held: Floats) -> Maximum | None:
    """The quick way to a held maximum, where it works."""
    likelihood, information = solution.likelihood, solution.found.point.information
    inverse = solution.inverse_curvature
    found = maximise_nearby(likelihood.value_and_score, start, held, information, inverse)
    if found is None or not found.converged[0] or likelihood.on_boundary(found.beta)[0]:
        return None
    return found


def _next_distance(
    distance: Floats, correction: Floats, inside: Floats, outside: Floats, solved: Mask
) -> Floats:
    """The next trial: Newton's if it stays in the bracket, and half way back after a failed fit."""
    newton = distance + np.minimum(correction, 3 * distance)
    halfway = np.where(np.isfinite(outside), (inside + outside) / 2, 2 * distance)
    onward = np.where((inside < newton) & (newton < outside), newton, halfway)
    return np.where(solved, onward, (inside + distance) / 2)
