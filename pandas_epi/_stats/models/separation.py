"""Whether a group's likelihood has no maximum, and which terms are the cause.

That is a question of geometry, which no threshold on coefficients can answer: is there a direction
that meets all the model's conditions? A linear programme decides, adding conditions as they fail.
"""

import numpy as np
import scipy

from ..arrays import Floats, Ints
from .design import Design
from .orderings import Conditions
from .people import People

_TOLERANCE = 1e-9
_SOLVER_OPTIONS = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
_MOST_ROUNDS = 300


def diverging_terms(
    conditions: Conditions, design: Design, people: People, columns: dict[int, Ints], guess: Floats
) -> list[int]:
    """The single columns that each separate; else a least set of terms that do so together.

    `columns` has each term's, and `guess` is where the solver was heading.
    """
    search = _Search(conditions, design, people, guess)
    alone = [t for t, own in columns.items() if len(own) == 1 and search.separates(own)]
    if alone or not columns or not search.separates(np.concatenate(list(columns.values()))):
        return alone
    needed = list(columns)
    for term in reversed(columns):
        others = [t for t in needed if t != term]
        if others and search.separates(np.concatenate([columns[t] for t in others])):
            needed = others
    return needed


class _Search:
    def __init__(
        self, conditions: Conditions, design: Design, people: People, guess: Floats
    ) -> None:
        self.conditions, self.design, self.people, self.guess = conditions, design, people, guess
        self.known = np.empty((0, design.n_columns))

    def separates(self, columns: Ints) -> bool:
        if len(columns) == 1:
            return any(self._holds(columns, np.array([sign])) for sign in (1.0, -1.0))
        if self.guess[columns].any() and self._holds(columns, self.guess[columns]):
            return True
        for _ in range(_MOST_ROUNDS):
            direction = _direction_within(_unit_rows(self.known[:, columns]))
            if direction is None:
                break
            if self._holds(columns, direction):
                return True
        return False

    def _holds(self, columns: Ints, direction: Floats) -> bool:
        """Whether the direction meets every condition. Those it tried are remembered."""
        beta = np.zeros((1, self.design.n_columns))
        beta[0, columns] = direction / np.abs(direction).max()
        tightest = self.conditions(self.design, self.people, self.design.times(beta))
        self.known = np.concatenate([self.known, tightest])
        return bool((_unit_rows(tightest[:, columns]) @ beta[0, columns] >= -_TOLERANCE).all())


def _unit_rows(rows: Floats) -> Floats:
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
