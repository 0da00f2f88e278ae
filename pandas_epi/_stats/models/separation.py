"""Whether a group's likelihood has no maximum, in which direction, and which terms are the cause.

That is a question of geometry, which no threshold on coefficients can answer: is there a direction
that meets all the model's conditions? A linear programme decides, adding conditions as they fail.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import scipy

from ..arrays import Floats, Ints
from .batching import People
from .model_matrix import ModelMatrix
from .separation_conditions import Conditions

_TOLERANCE = 1e-9
_SOLVER_OPTIONS = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
_MOST_ROUNDS = 300
# Rows are level if their linear predictors differ by under this share of the terms summed.
_TIED = 1e-7


class Separation(NamedTuple):
    terms: list[int]
    height: Ints  # each row's rank along the direction. The limit compares only rows that tie


def find_separation(
    conditions: Conditions,
    matrix: ModelMatrix,
    people: People,
    columns: dict[int, Ints],
    guesses: Sequence[Floats],
) -> Separation | None:
    """Find a direction of separation: in single columns, or else in terms that act together.

    `columns` has each term's, and `guesses` are where the solver was heading.
    """
    search = _Search(conditions, matrix, people, guesses)
    singly = [search.direction(own) for own in columns.values() if len(own) == 1]
    alone = [each for each in singly if each is not None]
    if alone:
        direction = np.sum(alone, axis=0)
    else:
        direction = search.direction(_joined(columns, list(columns))) if columns else None
        if direction is None:
            return None
        height = _heights(matrix, direction)
        if not np.isin(height[people.outcome > 0], height[people.outcome == 0]).any():
            # Where no one is left, any term can join in. Name only those that are needed.
            direction = _by_fewest_terms(search, columns, direction)
    terms = [t for t, own in columns.items() if direction[own].any()]
    return Separation(terms, _heights(matrix, direction))


def _joined(columns: dict[int, Ints], terms: list[int]) -> Ints:
    return np.concatenate([columns[t] for t in terms])


def _by_fewest_terms(search: "_Search", columns: dict[int, Ints], direction: Floats) -> Floats:
    needed = list(columns)
    for term in reversed(columns):
        others = [t for t in needed if t != term]
        found = search.direction(_joined(columns, others)) if others else None
        if found is not None:
            needed, direction = others, found
    return direction


def _heights(matrix: ModelMatrix, direction: Floats) -> Ints:
    eta = matrix.times(direction[None])
    order = np.argsort(eta)
    size = (1 + np.abs(direction[matrix.dense_at]) @ np.abs(matrix.dense))[order]
    height = np.zeros(len(eta), np.intp)
    height[order[1:]] = np.cumsum(np.diff(eta[order]) > _TIED * np.maximum(size[1:], size[:-1]))
    return height


class _Search:
    def __init__(
        self, conditions: Conditions, matrix: ModelMatrix, people: People, guesses: Sequence[Floats]
    ) -> None:
        self.conditions, self.matrix, self.people = conditions, matrix, people
        self.guesses = guesses
        self.known = np.empty((0, matrix.n_columns))

    def direction(self, columns: Ints) -> Floats | None:
        """A direction that separates and is 0 outside these columns, or None."""
        for values in self._trials(columns):
            values = values / np.abs(values).max()
            direction = np.zeros(self.matrix.n_columns)
            direction[columns] = values
            if self._holds(columns, direction):
                return np.where(np.abs(direction) > _TOLERANCE, direction, 0)
        return None

    def _trials(self, columns: Ints) -> Iterator[Floats]:
        if len(columns) == 1:
            yield from np.array([[1.0], [-1.0]])
            return
        for guess in self.guesses:
            if guess[columns].any() and np.isfinite(guess).all():
                yield guess[columns]
        for _ in range(_MOST_ROUNDS):
            values = _direction_within(_normalised_rows(self.known[:, columns]))
            if values is None:
                return
            yield values

    def _holds(self, columns: Ints, direction: Floats) -> bool:
        """Whether the direction meets every condition. Those it tried are remembered."""
        tightest = self.conditions(self.matrix, self.people, self.matrix.times(direction[None]))
        self.known = np.concatenate([self.known, tightest])
        slack = _normalised_rows(tightest[:, columns]) @ direction[columns]
        return bool((slack >= -_TOLERANCE).all())


def _normalised_rows(rows: Floats) -> Floats:
    size = np.abs(rows).max(axis=1)
    return rows[size > 0] / size[size > 0, None]


def _direction_within(conditions: Floats) -> Floats | None:
    """A direction, other than 0, that meets these conditions."""
    n_columns = conditions.shape[1]
    padded = np.concatenate([conditions, np.zeros((n_columns, n_columns))])
    _, sizes, axes = np.linalg.svd(padded, full_matrices=False)
    unseen = axes[sizes < _TOLERANCE]
    if len(unseen):
        return np.cos(np.arange(len(unseen))) @ unseen
    # Any direction now has slack somewhere, so if there is one the best is at the box's edge.
    found = scipy.optimize.linprog(
        -conditions.sum(axis=0),
        -conditions,
        np.zeros(len(conditions)),
        bounds=(-1, 1),
        method="highs-ds",
        options=_SOLVER_OPTIONS,
    )
    return found.x if found.success and np.abs(found.x).max() > 0.5 else None
