"""Which columns carry information. It depends on the rows alone, never on their weights."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Mask
from .algebra import diagonal, factorise, invert
from .batching import People
from .likelihood import Likelihood
from .model_matrix import GramSum

# Each is the square of a column's new part, as a share of the column's.
_WEAK = 1e-6
_COLLINEAR = 1e-14
_RESOLVED = 1e-10  # the least that one pass over cross-products can tell from nothing
# A smaller part of a null direction, among columns of like size, is round-off.
NEGLIGIBLE = 1e-6


class Rank(NamedTuple):
    varies: Mask  # (groups, columns)
    active: Mask  # and is not fixed by earlier columns
    basis: Floats  # the model matrix is now the encoded one times this
    # For each column that is not active, a direction in which no row's linear predictor moves
    # within its set. It is in the encoded columns, of which it has 1 of that one.
    null: Floats
    estimable: Mask  # no such direction moves this encoded column's coefficient


def find_rank(likelihood: Likelihood) -> Rank:
    """Find the usable columns, and replace each nearly collinear one by its new part, in place.

    Cross-products square a model matrix's condition, and so would lose a cubic in calendar year.
    """
    gram = _gram(likelihood)
    squares = diagonal(gram)
    varies = squares > 0
    basis = np.broadcast_to(np.eye(gram.shape[1]), gram.shape).copy()
    full_rank = Rank(varies, varies, basis, basis * ~varies[:, None], varies)
    # A column that stands out from all the others stands out from the earlier ones.
    inverse = invert(gram, varies)
    if (inverse.usable == varies).all() and (_WEAK * squares * inverse.diagonal < 1).all():
        return full_rank
    strong = factorise(gram, _WEAK * squares)
    weak = varies & ~strong.usable
    if not weak.any():
        return full_rank
    matrix = likelihood.matrix
    for at in reversed(np.flatnonzero(weak[:, matrix.dense_at].any(axis=0))):
        j = matrix.dense_at[at]
        earlier = strong.root[:, :, :j]
        overlap = np.einsum("gi,gik,glk->gl", gram[:, j], earlier, earlier, optimize=True)
        basis[:, :, j] -= np.where(weak[:, j, None], overlap, 0)
        new_part = matrix.times(basis[:, :, j])
        size = np.sqrt(matrix.groups.sum(new_part**2) / matrix.groups.sizes)
        size = np.where(weak[:, j] & (size > 0), size, 1)
        basis[:, :, j] /= size[:, None]
        matrix.dense[at] = new_part / matrix.groups.spread(size)
    gram = _gram(likelihood)
    floor = np.maximum(_COLLINEAR * squares * diagonal(basis) ** 2, _RESOLVED * diagonal(gram))
    factor = factorise(gram, floor)
    active = varies & factor.usable
    null = basis - basis @ factor.inverse @ gram
    null *= (~active / diagonal(basis))[:, None]
    lengths = np.sqrt(squares)
    is_moved = np.abs(null) * lengths[..., None] > NEGLIGIBLE * lengths[:, None]
    return Rank(varies, active, basis, null, active & ~is_moved.any(axis=2))


def _gram(likelihood: Likelihood) -> Floats:
    gram = GramSum(likelihood.matrix)
    for _, matrix, people, _ in likelihood.blocks:
        within_sets = partial(_less_set_means, people)
        gram.add(matrix, np.ones(len(people)) if likelihood.has_intercept else within_sets)
    return gram.total()


def _less_set_means(people: People, column: Floats) -> Floats:
    sets = people.sets
    return column - sets.spread(sets.sum(column) / sets.sizes)
