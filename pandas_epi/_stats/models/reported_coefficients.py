"""The reported coefficients, on the user's scale, as linear functions of those fitted."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from .batch_solution import Solution
from .encoding import FactorLevels
from .failure_causes import Cause


class Reported(NamedTuple):
    contrasts: Floats  # (groups, reported, columns); zero where there is no estimate
    cause: Ints  # (groups, reported)


def reported_of(solution: Solution) -> Reported:
    batch = solution.batch
    parts = [_of_term(solution, t) for t, term in enumerate(batch.terms) if term.reported]
    nothing = np.zeros((len(batch.groups), 0), np.intp)
    column, cause = (np.hstack(each) for each in zip((nothing, nothing), *parts, strict=True))
    cause = np.where(solution.is_fitted[:, None], cause, batch.cause[:, None])
    has_estimate = cause == Cause.NONE
    contrasts = np.zeros((*cause.shape, solution.encoding.n_columns))
    group, column = np.nonzero(has_estimate)[0], column[has_estimate]
    scale = solution.encoding.scale[group, column]
    in_basis = solution.basis[group, column] * solution.active[group]
    contrasts[has_estimate] = in_basis / scale[:, None]
    return Reported(contrasts, cause)


def _of_term(solution: Solution, t: int) -> tuple[Ints, Ints]:
    """Each coefficient's column, and why it has no estimate, as (groups, coefficients)."""
    batch, at = solution.batch, solution.encoding.at[t]
    term, has_lost = batch.terms[t], batch.aside.lost_levels[:, t, None]
    # A place in front for the baseline, which has no column.
    varies = np.pad(solution.varies[:, at], ((0, 0), (1, 0)))
    estimable = np.pad(solution.estimable[:, at], ((0, 0), (1, 0)))
    own = np.where(estimable, Cause.NONE, np.where(varies, Cause.COLLINEAR, Cause.CONSTANT))
    if not term.is_factor:
        column = np.broadcast_to(np.arange(at.start, at.stop), (len(own), term.width))
        return column, np.where(has_lost & ~varies, Cause.SEPARATION, own)[:, 1:]
    levels = solution.encoding.levels[t]
    number = levels.number[:, 1:]
    cause = np.take_along_axis(own, number, axis=1)
    if not levels.present.all():
        rows = np.flatnonzero(batch.everyone.mass > 0)
        codes = term.values[rows].astype(np.intp)
        seen = FactorLevels(term, codes, batch.everyone.take(rows)).present
        cause[~(levels.present[:, :1] & levels.present[:, 1:])] = Cause.SEPARATION
        cause[~(seen[:, :1] & seen[:, 1:])] = Cause.EMPTY
    return at.start + number - 1, cause
