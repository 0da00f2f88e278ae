"""Linear algebra on stacks of symmetric matrices, where a singular one harms no other."""

from typing import NamedTuple

import numpy as np
import scipy

from ..arrays import Floats, Mask

# A pivot below this share of its diagonal entry is round-off.
_ROUND_OFF = 1e-14
# From here on, one matrix at a time by LAPACK is quicker than a column at a time.
_MANY_COLUMNS = 16


class Factor(NamedTuple):
    """An upper triangular `root`, such that root' A root is the identity on the usable columns."""

    root: Floats
    usable: Mask

    @property
    def inverse(self) -> Floats:
        """The inverse, with zeros in the rows and columns that are not usable."""
        return self.root @ transposed(self.root)

    @property
    def log_determinant(self) -> Floats:
        return -2 * np.log(np.where(self.usable, diagonal(self.root), 1)).sum(axis=1)


def factorise(matrices: Floats, floor: Floats | None = None) -> Factor:
    """Gram-Schmidt in order, passing over columns whose new part's square is not above `floor`."""
    if floor is None:
        floor = _ROUND_OFF * np.abs(diagonal(matrices))
    found = _by_cholesky(matrices[0], floor[0]) if _is_one_large(matrices) else None
    if found is not None:
        return found
    root = np.zeros_like(matrices)
    usable = np.zeros(matrices.shape[:2], bool)
    for j in range(matrices.shape[1]):
        earlier = root[:, :j, :j]
        overlap = (matrices[:, None, j, :j] @ earlier)[:, 0]
        pivot = matrices[:, j, j] - dot(overlap, overlap)
        usable[:, j] = (pivot > floor[:, j]) & (pivot < np.inf)
        root[:, :j, j] = -apply(earlier, overlap)
        root[:, j, j] = 1
        root[:, :, j] = np.where(usable[:, j, None], root[:, :, j] / np.sqrt(pivot)[:, None], 0)
    return Factor(root, usable)


def _by_cholesky(matrix: Floats, floor: Floats) -> Factor | None:
    """One matrix's factor by LAPACK, or None if it must pass over a column that is not all 0."""
    usable = np.diag(matrix) != 0
    upper, failed = scipy.linalg.lapack.dpotrf((matrix + np.diag(~usable)).T)
    pivots = np.diag(upper)[usable] ** 2
    if failed or matrix[~usable].any() or not ((floor[usable] < pivots) & (pivots < np.inf)).all():
        return None
    root, _ = scipy.linalg.lapack.dtrtri(upper)
    return Factor((root * usable)[None], usable[None])


class Inverse(NamedTuple):
    """An inverse, held as diag(`own`) + root root'. It is 0 in the columns that are not usable."""

    own: Floats
    root: Floats
    usable: Mask

    def times(self, vectors: Floats) -> Floats:
        return self.own * vectors + apply(self.root, apply(transposed(self.root), vectors))

    @property
    def diagonal(self) -> Floats:
        return self.own + np.einsum("gjk,gjk->gj", self.root, self.root)

    @property
    def whole(self) -> Floats:
        whole = self.root @ transposed(self.root)
        diagonal(whole)[:] += self.own
        return whole


def invert(matrices: Floats, wanted: Mask) -> Inverse:
    """Invert the wanted rows and columns, passing over any that the others determine.

    A factor's indicators never overlap, so their block is diagonal and is eliminated by division.
    Only its Schur complement is factorised, which has a column for each of the others.
    """
    block = _diagonal_block(matrices)
    rest = np.delete(np.arange(matrices.shape[1]), block)
    pivots = diagonal(matrices)[:, block]
    usable, own = wanted.copy(), np.zeros(wanted.shape)
    usable[:, block] &= (pivots > 0) & (pivots < np.inf)
    np.divide(1, pivots, out=own[:, block], where=usable[:, block])

    others = matrices.take(rest, axis=1) * wanted[:, rest, None]
    corner = others.take(rest, axis=2) * wanted[:, None, rest]
    slopes = others[:, :, block] * own[:, None, block]
    complement = corner - slopes @ transposed(others[:, :, block])
    factor = factorise(complement, _ROUND_OFF * np.abs(diagonal(corner)))
    root = np.empty((*wanted.shape, len(rest)))
    root[:, rest], root[:, block] = factor.root, transposed(slopes) @ -factor.root
    usable[:, rest] = factor.usable
    return Inverse(own, root, usable)


def _diagonal_block(matrices: Floats) -> slice:
    """The longest run of columns that is diagonal, if the matrix is one for LAPACK."""
    if not _is_one_large(matrices):
        return slice(0, 0)
    columns = np.arange(matrices.shape[1])
    overlaps = (matrices[0] != 0) & ~np.tri(len(columns), dtype=bool)
    first_overlap = np.where(overlaps.any(axis=1), overlaps.argmax(axis=1), len(columns))
    stops = np.minimum.accumulate(first_overlap[::-1])[::-1]
    start = (stops - columns).argmax()
    return slice(start, stops[start])


def _is_one_large(matrices: Floats) -> bool:
    return len(matrices) == 1 and matrices.shape[1] >= _MANY_COLUMNS


def quadratic_form(matrices: Floats, vectors: Floats) -> tuple[Floats, Floats]:
    """v' inverse(A) v, and the rank of A."""
    root, usable = factorise(matrices)
    whitened = apply(transposed(root), vectors)
    return dot(whitened, whitened), usable.sum(axis=1).astype(float)


def apply(matrices: Floats, vectors: Floats) -> Floats:
    return (matrices @ vectors[..., None])[..., 0]


def dot(one: Floats, other: Floats) -> Floats:
    return np.einsum("gj,gj->g", one, other)


def diagonal(matrices: Floats) -> Floats:
    return np.einsum("gjj->gj", matrices)


def transposed(matrices: Floats) -> Floats:
    return matrices.swapaxes(-1, -2)
