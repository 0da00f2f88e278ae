"""A model matrix, and its products within each group."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, Mask, sum_by
from .algebra import diagonal
from .runs import Runs

# A symmetric matrix over the rows: its diagonal if it has no more, else its product with a column.
Curvature = Floats | Callable[[Floats], Floats]


class Indicators(NamedTuple):
    """A factor with too many levels to spell out. Code 0 has no column."""

    codes: Ints
    at: slice

    @property
    def n_levels(self) -> int:
        return self.at.stop - self.at.start + 1

    def totals(self, values: Floats) -> Floats:
        """The sum of the values in each level that has a column."""
        return sum_by(self.codes, values, self.n_levels)[1:]


@dataclass(frozen=True)
class ModelMatrix:
    """A batch's model matrix.

    Coefficients and totals are (groups, columns); information is (groups, columns, columns).
    """

    dense: Floats  # (some columns, rows)
    dense_at: Ints  # which columns those are
    wide: list[Indicators]  # the other columns; only in a batch of one group
    n_columns: int
    groups: Runs

    def block(self, rows: slice) -> "ModelMatrix":
        """Some rows of one group."""
        dense = self.dense[:, rows]
        wide = [Indicators(codes[rows], at) for codes, at in self.wide]
        return replace(self, dense=dense, wide=wide, groups=Runs(np.array(dense.shape[1:])))

    def column(self, j: int) -> Floats:
        for codes, at in self.wide:
            if at.start <= j < at.stop:
                return (codes == j - at.start + 1).astype(float)
        return self.dense[np.searchsorted(self.dense_at, j)]

    def spelt_out(self, rows: Ints) -> Floats:
        """These rows as a dense array of (rows, columns)."""
        matrix = np.empty((len(rows), self.n_columns))
        matrix[:, self.dense_at] = self.dense[:, rows].T
        for each in self.wide:
            matrix[:, each.at] = each.codes[rows, None] == np.arange(1, each.n_levels)
        return matrix

    def times(self, coefficients: Floats) -> Floats:
        """Each row's linear predictor."""
        if len(self.groups) > 1:
            return np.einsum("jn,jn->n", self.groups.spread(coefficients.T), self.dense)
        product = coefficients[0, self.dense_at] @ self.dense
        for codes, at in self.wide:
            product += np.append(0, coefficients[0, at])[codes]
        return product

    def totals(self, values: Floats) -> Floats:
        """X' values."""
        if len(self.groups) > 1:
            return self.groups.sum(self.dense * values).T
        totals = np.empty((1, self.n_columns))
        totals[0, self.dense_at] = self.dense @ values
        for each in self.wide:
            totals[0, each.at] = each.totals(values)
        return totals

    def gram(self, curvature: Curvature) -> Floats:
        """X' curvature X."""
        gram = GramSum(self)
        gram.add(self, curvature)
        return gram.total()

    def quadratic(self, root: Floats) -> Floats:
        """Each row's x' root root' x."""
        if not self.wide:
            total = np.zeros(self.dense.shape[1])
            for j in range(self.n_columns):
                total += self.times(root[..., j]) ** 2
            return total
        # A last row and column of zeros stand for the levels that have no column.
        matrix = np.pad(root[0] @ root[0].T, (0, 1))
        places = [
            np.where(codes > 0, codes + at.start - 1, self.n_columns) for codes, at in self.wide
        ]
        dense = matrix[self.dense_at]
        total = np.einsum("jn,jn->n", dense[:, self.dense_at] @ self.dense, self.dense)
        for own in places:
            total += 2 * np.einsum("jn,jn->n", dense.take(own, axis=1), self.dense)
            total += sum(matrix.take(own * len(matrix) + other) for other in places)
        return total

    def clear(self, columns: Mask) -> None:
        """Set the columns marked in (groups, columns) to 0."""
        for at in np.flatnonzero(columns[:, self.dense_at].any(axis=0)):
            self.dense[at] *= self.groups.spread(~columns[:, self.dense_at[at]])
        for codes, own in self.wide:
            if columns[0, own].any():
                codes[np.append(False, columns[0, own])[codes]] = 0

    def reach(self) -> Floats:
        """Each column's greatest absolute value."""
        reach = np.ones((len(self.groups), self.n_columns))
        highest, lowest = self.groups.max(self.dense), self.groups.min(self.dense)
        reach[:, self.dense_at] = np.maximum(np.maximum(highest, -lowest), 0).T
        for each in self.wide:
            reach[0, each.at] = np.bincount(each.codes, minlength=each.n_levels)[1:] > 0
        return reach


class GramSum:
    """X' curvature X, summed over blocks of rows.

    A block's work follows its rows. The square of a wide factor's levels is laid out only once.
    """

    def __init__(self, matrix: ModelMatrix) -> None:
        self._matrix = matrix
        self._sum = np.zeros((len(matrix.groups), matrix.n_columns, matrix.n_columns))
        # For each wide factor, by level: its products with the dense columns, and then itself.
        self._by_level = [np.zeros((len(matrix.dense) + 1, each.n_levels)) for each in matrix.wide]
        self._by_pair = [
            np.zeros((a.n_levels, b.n_levels)) for a, b in combinations(matrix.wide, 2)
        ]

    def add(self, block: ModelMatrix, curvature: Curvature) -> None:
        if callable(curvature):
            for j in range(block.n_columns):
                self._sum[:, j] += block.totals(curvature(block.column(j)))
        elif len(block.groups) > 1:
            for j, column in enumerate(block.dense):
                products = block.groups.sum(block.dense[: j + 1] * (column * curvature)).T
                self._sum[:, j, : j + 1] += products
                self._sum[:, :j, j] += products[:, :j]
        else:
            self._add_one_group(block, curvature)

    def _add_one_group(self, block: ModelMatrix, weights: Floats) -> None:
        weighted = block.dense * weights
        self._sum[0, block.dense_at[:, None], block.dense_at] += weighted @ block.dense.T
        for each, sums in zip(block.wide, self._by_level, strict=True):
            for column, total in zip((*weighted, weights), sums, strict=True):
                total += sum_by(each.codes, column, each.n_levels)
        for (a, b), table in zip(combinations(block.wide, 2), self._by_pair, strict=True):
            np.add.at(table.ravel(), a.codes * b.n_levels + b.codes, weights)

    def total(self) -> Floats:
        """The sum, as (groups, columns, columns). Call it once, after the last block."""
        gram, wide, dense_at = self._sum[0], self._matrix.wide, self._matrix.dense_at
        for each, sums in zip(wide, self._by_level, strict=True):
            gram[dense_at, each.at] += sums[:-1, 1:]
            gram[each.at, dense_at] += sums[:-1, 1:].T
            diagonal(self._sum)[0, each.at] += sums[-1, 1:]
        for (a, b), table in zip(combinations(wide, 2), self._by_pair, strict=True):
            gram[a.at, b.at] += table[1:, 1:]
            gram[b.at, a.at] += table[1:, 1:].T
        return self._sum
