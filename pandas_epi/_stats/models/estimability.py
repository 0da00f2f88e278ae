"""Which predictions the data determine.

A row in the row space of the rows fitted has a finite prediction. Any other has a part that the fit
never saw. If that part is a positive sum of those of rows that tend to one limit, the prediction
tends there too. If not, coefficients that fit equally well disagree on it, and there is none.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from ..arrays import Floats, Ints, Mask
from .batch_solution import Solution
from .model_matrix import ModelMatrix
from .rank import NEGLIGIBLE
from .runs import Runs
from .sample import Term

# What the rows fitted have along a null direction is round-off, and so is this many times as much.
_MARGIN = 10


class Verdict(NamedTuple):
    """Whether each row of a batch has a finite prediction, and otherwise its limit."""

    is_finite: Mask
    limit: Floats  # the mean that any other row tends to, or NaN


class _Unseen(NamedTuple):
    along: Floats  # (rows, null directions of the model matrix)
    levels: Ints  # (rows, factors): the row's code if no row fitted has it, and otherwise -1

    def take(self, rows: Ints) -> "_Unseen":
        return _Unseen(self.along[rows], self.levels[rows])


def verdict(solution: Solution, terms: Sequence[Term], matrix: ModelMatrix) -> Verdict:
    """Judge the batch's rows at these values of its terms, which `matrix` encodes."""
    batch, everyone = solution.batch, solution.batch.everyone
    levels = solution.encoding.levels.values()
    if solution.active.all() and batch.aside.kept.all() and all(x.present.all() for x in levels):
        return Verdict(np.ones(len(everyone), bool), np.broadcast_to(np.nan, len(everyone)))
    along, own_along, round_off = _along_null_directions(solution, matrix)
    asked = _Unseen(along, _unseen_levels(solution, terms))
    own = _Unseen(own_along, _unseen_levels(solution, batch.terms))
    is_finite = np.all(asked.along == 0, axis=1) & np.all(asked.levels < 0, axis=1)

    # A row that was set aside keeps its limit, unless the new values change its unseen part.
    own_limit = batch.own_limits()
    is_as_observed = (np.abs(asked.along - own.along) <= round_off).all(axis=1)
    is_as_observed &= (asked.levels == own.levels).all(axis=1)
    limit = np.where(is_as_observed, own_limit, np.nan)

    is_open = ~is_finite & np.isnan(limit)
    is_aside = ~np.isnan(own_limit)
    has_both = (everyone.groups.sum(is_open) > 0) & (everyone.groups.sum(is_aside) > 0)
    for group in np.flatnonzero(has_both).tolist():
        rows = everyone.rows_of(group)
        new, old = (rows.start + np.flatnonzero(each[rows]) for each in (is_open, is_aside))
        side = _sides(asked.take(new), own.take(old), np.where(own_limit[old] > 0, 1.0, -1.0))
        limit[new] = np.select([side > 0, side < 0], [batch.top, 0], np.nan)
    limit[np.isinf(limit)] = np.nan  # a rate that rises without bound has no limit
    return Verdict(is_finite, limit)


def _along_null_directions(
    solution: Solution, matrix: ModelMatrix
) -> tuple[Floats, Floats, Floats]:
    """The parts along the null directions, as (rows, directions).

    Returns those of the rows asked for, those of the rows observed, and their round-off.
    """
    batch, everyone, people = solution.batch, solution.batch.everyone, solution.batch.people
    dropped = np.flatnonzero(~solution.active.all(axis=0))
    asked, own, round_off = np.zeros((3, len(dropped), len(everyone)))
    if len(dropped):
        observed = solution.encoding.matrix(batch.terms, slice(None), everyone)
    for k, j in enumerate(dropped):
        asked[k], own[k] = (each.times(solution.null[:, :, j]) for each in (matrix, observed))
        # What a set's rows have in common goes into its baseline.
        shared = np.zeros(everyone.set.max() + 1)
        shared[people.set] = own[k, batch.fitted]
        asked[k] -= shared[everyone.set]
        own[k] -= shared[everyone.set]
        noise = np.maximum(NEGLIGIBLE, _MARGIN * people.groups.max(np.abs(own[k, batch.fitted])))
        # A constant column is exactly 0, and has no scale that could make a difference negligible.
        round_off[k] = everyone.groups.spread(noise * solution.varies[:, j])
    for each in (asked, own):
        each[np.abs(each) <= round_off] = 0
    return asked.T, own.T, round_off.T


def _unseen_levels(solution: Solution, terms: Sequence[Term]) -> Ints:
    """Each row's codes that no row fitted has, and otherwise -1, as (rows, factors).

    The sets count as one more factor, as each has a baseline of its own.
    """
    group, sets = solution.batch.everyone.group, solution.batch.everyone.set
    partial = {t: each for t, each in solution.encoding.levels.items() if not each.present.all()}
    unseen = np.empty((len(partial) + 1, len(group)), np.intp)
    has_baseline = np.bincount(solution.batch.people.set, minlength=sets.max() + 1) > 0
    unseen[-1] = np.where(has_baseline[sets], -1, sets)
    for k, (t, levels) in enumerate(partial.items()):
        codes = terms[t].values.astype(np.intp)
        unseen[k] = np.where(levels.present[group, codes], -1, codes)
    return unseen.T


def _sides(asked: _Unseen, aside: _Unseen, sign: Floats) -> Floats:
    """1 or -1 where a linear predictor must rise or fall without bound, and otherwise 0.

    `sign` says the same of the rows set aside.
    """
    size = np.abs(np.concatenate([asked.along, aside.along])).max(axis=0)
    size[size == 0] = 1
    points = np.hstack([asked.along / size, asked.levels >= 0])
    known = np.hstack([aside.along / size, aside.levels >= 0]) * sign[:, None]
    known, distinct = np.unique(np.hstack([known, aside.levels]), axis=0, return_index=True)
    known, known_levels = known[:, : points.shape[1]], aside.levels[distinct]
    patterns, pattern = np.unique(asked.levels, axis=0, return_inverse=True)
    order, side = np.argsort(pattern.ravel()), np.zeros(len(points))
    starts = Runs(np.bincount(pattern.ravel())).starts
    for levels, rows in zip(patterns, np.split(order, starts[1:]), strict=True):
        edges = known[((known_levels < 0) | (known_levels == levels)).all(axis=1)]
        edges = edges[edges.any(axis=1)]
        if len(edges):
            side[rows] = 1.0 * _in_cone(edges, points[rows]) - _in_cone(edges, -points[rows])
    return side


def _in_cone(edges: Floats, points: Floats) -> Mask:
    """Which points are positive sums of the edges. Each one that is solved settles many others."""
    edges, points = (each / np.linalg.norm(each, axis=1)[:, None] for each in (edges, points))
    is_inside, waiting = np.zeros(len(points), bool), np.arange(len(points))
    while len(waiting):
        some = points[waiting]
        weights, distance = scipy.optimize.nnls(edges.T, some[0], maxiter=100 * sum(edges.shape))
        if distance > NEGLIGIBLE:
            # No edge leans the way of the gap, so no point that does is inside.
            is_settled = some @ (some[0] - weights @ edges) > NEGLIGIBLE * distance
        else:
            used = edges[weights > 0]
            shares = np.maximum(some @ np.linalg.pinv(used), 0)
            is_settled = np.linalg.norm(shares @ used - some, axis=1) <= NEGLIGIBLE
            is_settled[0] = True
            is_inside[waiting[is_settled]] = True
        waiting = waiting[1:][~is_settled[1:]]
    return is_inside
