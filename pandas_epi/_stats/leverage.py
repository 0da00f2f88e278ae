"""The leverage of rows and of clusters in a weighted regression.

A fit is pulled toward each unit, so the unit's residuals are too small: by I - H, where H is its
block of the hat matrix. Blocks are never built. They act through sums over the patterns.
"""

from collections.abc import Iterator
from copy import copy
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import scipy

from .arrays import Floats, Ints, Mask, examples_of, sum_by
from .models.algebra import diagonal, factorise
from .models.runs import nested, renumbered, sorting

# A column with less of its own than this is one that the others determine.
_REDUNDANT = 1e-11
# A leverage this near 1 is that of a unit which is fitted exactly, and so shows no residual.
_FITTED_EXACTLY = 1e-9
_CONVERGED = 1e-10
_MOST_STEPS = 60
_BLOCK_ROWS = 2**14


class Regression:
    """A weighted regression in each group, with a term for each set and further columns."""

    def __init__(
        self,
        rows: Ints,
        group: Ints,
        n_groups: int,
        copies: Floats,
        weight: Floats,
        sets: Ints,
        columns: Floats,
    ) -> None:
        """`rows` are its patterns among all, and `weight` is one person's.

        `columns` are overwritten. No two groups share a set.
        """
        self.rows, self.group, self.n_groups = rows, group, n_groups
        self.copies, self.weight, self.mass = copies, weight, copies * weight
        self.sets = renumbered(sets)
        self.set_mass = sum_by(self.sets, self.mass, 0)
        sizes = np.zeros((n_groups, len(columns)))
        for j, column in enumerate(columns):
            sizes[:, j] = _sum(group, self.mass * column**2, n_groups)
            column[:] = self.centred(column)
        self._root = factorise(gram(columns, self.mass, group, n_groups), _REDUNDANT * sizes).root
        # Orthonormal in each group, and to the sets.
        self.columns = _transformed(columns, self._root, group)

    def centred(self, values: Floats) -> Floats:
        means = _over(_sum(self.sets, self.mass * values, len(self.set_mass)), self.set_mass)
        return values - (means if len(means) == 1 else means[self.sets])

    def last_coefficient(self) -> Floats:
        """How the last column's coefficient moves with each person's weighted outcome."""
        return self.columns[-1] * self._root[self.group, -1, -1]

    def coefficient(self, contrast: Floats) -> Floats:
        """How a contrast of (groups, columns) moves with each person's weighted outcome."""
        amounts = np.einsum("gjk,gj->kg", self._root, contrast)
        pull = np.zeros(len(self.rows))
        for column, amount in zip(self.columns, amounts, strict=True):
            pull += column * amount[self.group]
        return pull

    def among(self, rows: Ints) -> "Regression":
        """The same regression, with its patterns renumbered as these `rows` of a larger sample."""
        moved = copy(self)
        moved.rows = rows[self.rows]
        return moved

    @cached_property
    def leverage(self) -> Floats:
        """The leverage of one person in each pattern."""
        squares = np.einsum("jn,jn->n", self.columns, self.columns)
        return _over(self.weight, self.set_mass[self.sets]) + self.weight * squares


def _sum(owner: Ints, values: Floats, size: int) -> Floats:
    """`sum_by` for exactly `size` owners. It is several times faster for the usual one."""
    if size == 1:
        return values.sum(keepdims=True)
    return sum_by(owner, values, size)


def _over(top: Floats, bottom: Floats) -> Floats:
    return np.where(bottom > 0, top / bottom, 0)


def _runs(group: Ints, n_groups: int) -> Iterator[tuple[int, slice | Ints]]:
    """Each group's rows, in blocks that stay in the cache."""
    order = sorting(group)
    for at, (first, end) in enumerate(pairwise(np.searchsorted(group[order], range(n_groups + 1)))):
        for start in range(first, end, _BLOCK_ROWS):
            rows = slice(start, min(start + _BLOCK_ROWS, end))
            yield at, rows if isinstance(order, slice) else order[rows]


def gram(columns: Floats, mass: Floats, group: Ints, n_groups: int) -> Floats:
    """The weighted cross-products of the columns, as (groups, columns, columns).

    It loops over whichever are fewer: groups or pairs of columns.
    """
    width = len(columns)
    products = np.zeros((n_groups, width, width))
    if n_groups <= width**2:
        for at, rows in _runs(group, n_groups):
            products[at] += (columns[:, rows] * mass[rows]) @ columns[:, rows].T
        return products
    for j, k in zip(*np.tril_indices(width), strict=True):
        total = _sum(group, mass * columns[j] * columns[k], n_groups)
        products[:, j, k] = products[:, k, j] = total
    return products


def _transformed(columns: Floats, root: Floats, group: Ints) -> Floats:
    """Multiply the columns, in place, by each group's upper triangular `root`."""
    if len(root) <= len(columns) ** 2:
        for at, rows in _runs(group, len(root)):
            columns[:, rows] = root[at].T @ columns[:, rows]
        return columns
    for j in reversed(range(len(columns))):
        columns[j] = sum(columns[k] * root[group, k, j] for k in range(j + 1))
    return columns


def orthonormal(columns: Floats, mass: Floats, group: Ints, n_groups: int) -> tuple[Floats, Floats]:
    """Columns that span the same in each group, and their number there. They are overwritten."""
    products = gram(columns, mass, group, n_groups)
    root, usable = factorise(products, _REDUNDANT * diagonal(products))
    return _transformed(columns, root, group), usable.sum(axis=1).astype(float)


class Inflated(NamedTuple):
    values: Floats  # per pattern
    lost: Floats  # per group: the sum of squares that falls where a unit is fitted exactly


class Moments(NamedTuple):
    """Moments of the units' totals of values times residuals, if the weights are right."""

    variance: Floats  # per pattern: its part of its unit's variance, for all of its people
    covariances: Floats  # per group: the sum of the squared covariances between units


class Individuals:
    """The hat matrix where each person is a sampling unit."""

    def __init__(self, fit: Regression) -> None:
        self.fit = fit

    def inflate(self, values: Floats, power: float) -> Inflated:
        """(I - H) ** -power times the values."""
        fit = self.fit
        factor, is_lost = _inflation(fit.leverage, power)
        lost = _sum(fit.group, fit.mass * values**2 * is_lost, fit.n_groups)
        return Inflated(values * factor, lost)

    def moments(self, values: Floats) -> Moments:
        fit = self.fit
        squares = fit.mass * values**2
        pull = squares * fit.weight
        by_set = _over(_sum(fit.sets, pull, len(fit.set_mass)), fit.set_mass) ** 2
        for column in fit.columns:
            by_set += 2 * _over(_sum(fit.sets, pull * column, len(by_set)) ** 2, fit.set_mass)
        every_pair = _sum(fit.group[examples_of(fit.sets, len(by_set))], by_set, fit.n_groups)
        every_pair += (gram(fit.columns, pull, fit.group, fit.n_groups) ** 2).sum(axis=(1, 2))
        own = _sum(fit.group, (squares * fit.leverage) ** 2 / fit.copies, fit.n_groups)
        return Moments(squares * (1 - fit.leverage), np.maximum(every_pair - own, 0))


class Clusters:
    """The hat matrix's blocks where each cluster is a sampling unit."""

    def __init__(self, fit: Regression, unit: Ints) -> None:
        """`unit` is each pattern's, among all of them. A group's part of one is a unit here."""
        self.fit = fit
        self._unit, examples = nested(fit.group, unit[fit.rows])
        self._group = fit.group[examples]
        # A piece is one unit's part of one set.
        self._piece, examples = nested(self._unit, fit.sets)
        self._piece_unit, self._piece_set = self._unit[examples], fit.sets[examples]

    def _by_unit(self, values: Floats) -> Floats:
        return _sum(self._unit, values, len(self._group))

    def _dot(self, one: Floats, other: Floats) -> Floats:
        return self._by_unit(self.fit.mass * one * other)

    def hat(self, values: Floats) -> Floats:
        """Each unit's own block of the hat matrix, times the values."""
        fit, weighted = self.fit, self.fit.mass * values
        fitted = _over(sum_by(self._piece, weighted, 0), fit.set_mass[self._piece_set])[self._piece]
        for column in fit.columns:
            fitted += column * self._by_unit(weighted * column)[self._unit]
        return fitted

    def inflate(self, values: Floats, power: float) -> Inflated:
        """(I - H) ** -power times the values, by Lanczos's method in every unit at once."""
        size = np.sqrt(self._dot(values, values))
        basis, diagonals, beside = self._lanczos(_over(values, size[self._unit]), size > 0)
        n_steps = 1 + np.count_nonzero(beside, axis=0)
        amounts, lost = np.zeros_like(diagonals), np.zeros(len(size))
        for n in np.unique(n_steps):
            units, at = np.flatnonzero(n_steps == n), np.arange(n)
            blocks = np.zeros((len(units), n, n))
            blocks[:, at, at] = diagonals[:n, units].T
            blocks[:, at[1:], at[:-1]] = beside[: n - 1, units].T
            leverages, vectors = np.linalg.eigh(blocks)
            factor, is_lost = _inflation(leverages, power)
            amounts[:n, units] = np.einsum("uij,uj->iu", vectors, vectors[:, 0] * factor)
            lost[units] = (vectors[:, 0] ** 2 * is_lost).sum(axis=1)
        inflated = np.zeros(len(values))
        for vector, amount in zip(basis, amounts, strict=True):
            inflated += vector * (amount * size)[self._unit]
        return Inflated(inflated, _sum(self._group, lost * size**2, self.fit.n_groups))

    def _lanczos(self, start: Floats, is_open: Mask) -> tuple[list[Floats], Floats, Floats]:
        """Orthonormal vectors, in which each block is tridiagonal. A solved unit stops."""
        basis, diagonals, beside = [start], [], []
        pivot, remainder = np.ones((2, len(is_open)))
        step = np.zeros(len(is_open))
        while True:
            vector = self.hat(basis[-1])
            diagonals.append(self._dot(vector, basis[-1]))
            for earlier in reversed(basis):
                vector -= earlier * self._dot(vector, earlier)[self._unit]
            pivot = 1 - diagonals[-1] - step**2 / pivot
            step = np.sqrt(self._dot(vector, vector))
            # That of conjugate gradients, in solving I - H.
            remainder *= np.abs(step / pivot)
            is_open = is_open & (step > _CONVERGED) & ~(remainder < _CONVERGED)
            step = np.where(is_open & (len(basis) < _MOST_STEPS), step, 0)
            beside.append(step)
            if not step.any():
                return basis, np.array(diagonals), np.array(beside)
            basis.append(_over(vector, step[self._unit]))

    def moments(self, values: Floats) -> Moments:
        fit, weighted, n_units = self.fit, self.fit.mass * values, len(self._group)
        of_sets = _over(sum_by(self._piece, weighted, 0), np.sqrt(fit.set_mass)[self._piece_set])
        of_columns = np.array([self._by_unit(weighted * column) for column in fit.columns])
        of_columns = of_columns.reshape(len(fit.columns), n_units)
        by_set = scipy.sparse.csr_array(
            (of_sets, (self._piece_set, self._piece_unit)), (len(fit.set_mass), n_units)
        )
        set_group = fit.group[examples_of(fit.sets, len(fit.set_mass))]
        every_pair = self._between_sets(by_set, set_group)
        crossed = ((by_set @ of_columns.T) ** 2).sum(axis=1)
        every_pair += 2 * _sum(set_group, crossed, fit.n_groups)
        products = gram(of_columns, np.ones(n_units), self._group, fit.n_groups)
        every_pair += (products**2).sum(axis=(1, 2))
        own = _sum(self._piece_unit, of_sets**2, n_units) + (of_columns**2).sum(axis=0)
        between = np.maximum(every_pair - _sum(self._group, own**2, fit.n_groups), 0)
        # Each pattern takes its share of its unit's variance, which needs no further pass.
        squares = weighted * values
        left = np.maximum(1 - _over(own, self._by_unit(squares)), 0)
        return Moments(squares * left[self._unit], between)

    def _between_sets(self, by_set: "scipy.sparse.csr_array", set_group: Ints) -> Floats:
        """Each group's sum of squares of A A', where A is `by_set`.

        A A' and A' A have the same sum of squares, so take the one with fewer entries.
        """
        of_units = (sum_by(self._piece_set, None, 0) ** 2).sum()
        of_sets = (sum_by(self._piece_unit, None, 0) ** 2).sum()
        matrix, group = (by_set, set_group) if of_sets <= of_units else (by_set.T, self._group)
        return _sum(group, (matrix @ matrix.T).power(2).sum(axis=1), self.fit.n_groups)


def _inflation(leverage: Floats, power: float) -> tuple[Floats, Mask]:
    is_lost = leverage > 1 - _FITTED_EXACTLY
    return np.where(is_lost, 0, np.maximum(1 - leverage, _FITTED_EXACTLY) ** -power), is_lost


def units_of(fit: Regression, unit: Ints | None) -> Individuals | Clusters:
    return Individuals(fit) if unit is None else Clusters(fit, unit)
