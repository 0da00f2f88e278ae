"""Terms to the columns of a model matrix, centred and scaled by what is typical of each group.

Medians serve where means would not: one outlier must not squeeze the other rows together.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Ints, Mask
from .batching import People
from .model_matrix import Indicators, ModelMatrix
from .runs import Runs
from .sample import Rows, Term

_MOST_DENSE_INDICATORS = 8
_PROBES = 15
_PROBES_OF_SMALL_SETS = 3


class FactorLevels:
    """A factor's levels, numbered afresh in each group from the lowest code that is there."""

    def __init__(self, term: Term, codes: Ints, people: People) -> None:
        self.present: Mask = np.zeros((people.n_groups, term.width + 1), bool)
        self.present[people.group, codes] = True
        self.number: Ints = np.where(self.present, np.cumsum(self.present, axis=1) - 1, 0)
        self.width = int(self.number.max())


class Encoding:
    """The columns of each term, and their centres and scales.

    It is learnt from the rows that are fitted, and can then encode any rows of their batch.
    """

    def __init__(
        self, terms: Sequence[Term], rows: Rows, people: People, n_sets: int, intercept: bool
    ) -> None:
        self.n_intercepts = int(intercept)
        self.levels = {
            t: FactorLevels(term, term.values[rows].astype(np.intp, copy=False), people)
            for t, term in enumerate(terms)
            if term.is_factor
        }
        # Of collinear columns the last is dropped. Blocks, which often repeat others, go late.
        order = sorted(range(len(terms)), key=lambda t: (terms[t].reported, terms[t].values.ndim))
        self.at: dict[int, slice] = {}
        self.n_columns = self.n_intercepts
        for t in order:
            width = self.levels[t].width if t in self.levels else terms[t].width
            self.at[t] = slice(self.n_columns, self.n_columns + width)
            self.n_columns += width
        self._wide = [
            t
            for t, levels in self.levels.items()
            if people.n_groups == 1 and levels.width > _MOST_DENSE_INDICATORS
        ]
        self._n_sets = n_sets
        self._centres: dict[int, Floats] = {}
        self.scale = np.ones((people.n_groups, self.n_columns))

    def matrix(self, terms: Sequence[Term], rows: Rows, people: People) -> ModelMatrix:
        """The model matrix of these rows.

        The first call, which must be for the rows fitted, fixes the centres and scales.
        """
        is_dense = np.ones(self.n_columns, bool)
        for t in self._wide:
            is_dense[self.at[t]] = False
        dense_at = np.flatnonzero(is_dense)
        dense = np.empty((len(dense_at), len(people)))
        dense[: self.n_intercepts] = 1
        columns = self._dense_columns(terms, rows, people)
        for j, out in zip(dense_at[self.n_intercepts :], dense[self.n_intercepts :], strict=True):
            out[:] = next(columns)
            self._standardise(j, out, people)
        wide = [Indicators(self._numbers(t, terms, rows, people), self.at[t]) for t in self._wide]
        return ModelMatrix(dense, dense_at, wide, self.n_columns, people.groups)

    def terms_with(self, columns: Mask) -> Mask:
        """Whether any of each term's columns is marked, as (groups, terms)."""
        marked = np.zeros((len(columns), len(self.at)), bool)
        for t, at in self.at.items():
            marked[:, t] = columns[:, at].any(axis=1)
        return marked

    def _numbers(self, t: int, terms: Sequence[Term], rows: Rows, people: People) -> Ints:
        codes = terms[t].values[rows].astype(np.intp, copy=False)
        number = self.levels[t].number
        return number[0][codes] if people.n_groups == 1 else number[people.group, codes]

    def _dense_columns(
        self, terms: Sequence[Term], rows: Rows, people: People
    ) -> Iterator[NDArray]:
        for t in self.at:
            if t not in self.levels:
                yield from (column[rows] for column in terms[t].columns)
            elif t not in self._wide:
                numbers = self._numbers(t, terms, rows, people)
                yield from (numbers == level + 1 for level in range(self.levels[t].width))

    def _standardise(self, j: int, column: Floats, people: People) -> None:
        """Centre and scale column `j` in place.

        The centre is one of a set's own values, so what a set holds constant becomes 0.
        """
        is_new = j not in self._centres
        if is_new:
            self._centres[j] = np.zeros(self._n_sets)
            self._centres[j][people.set[people.sets.starts]] = _typical_value(column, people.sets)
        column -= self._centres[j] if self._n_sets == 1 else self._centres[j][people.set]
        if is_new:
            self.scale[:, j] = _typical_size(column, people.groups)
        column /= people.groups.spread(self.scale[:, j])


def _typical_value(column: Floats, sets: Runs) -> Floats:
    if len(column) < _PROBES * len(sets):
        a, b, c = sets.probe(column, _PROBES_OF_SMALL_SETS)
        return np.clip(a, np.minimum(b, c), np.maximum(b, c))
    return np.sort(sets.probe(column, _PROBES), axis=0)[_PROBES // 2]


def _typical_size(column: Floats, groups: Runs) -> Floats:
    """Each group's typical size of the values that are not 0.

    It is the median of a few, or failing that the geometric mean.
    """
    sizes = np.sort(np.abs(groups.probe(column, _PROBES)), axis=0)
    middle = _PROBES - 1 - np.count_nonzero(sizes, axis=0) // 2
    size = sizes[middle, np.arange(len(groups))]
    if not size.all():
        nonzero = column != 0
        logs = np.log(np.abs(column), where=nonzero, out=np.zeros(len(column)))
        size = np.where(size > 0, size, np.exp(groups.sum(logs) / groups.sum(nonzero)))
    return np.where(size > 0, size, 1)
