"""Each model's conditions for a direction in which its likelihood never falls.

They say that one row's linear predictor must be at least another's. There are too many such pairs
to list, so each function gives those that are tightest for the predictor `eta`, in one group.
"""

from collections.abc import Callable

import numpy as np

from ..arrays import Floats, Ints
from .batching import People
from .model_matrix import ModelMatrix

# Gives rows `a` for which `a @ direction >= 0` is required.
Conditions = Callable[[ModelMatrix, People, Floats], Floats]
_ROUND_OFF = 1e-13


def cases_above_controls(matrix: ModelMatrix, people: People, eta: Floats) -> Floats:
    is_case = people.outcome > 0
    cases, controls = np.flatnonzero(is_case), np.flatnonzero(~is_case)
    highest_control = people.sets.spread(people.sets.argmax(np.where(is_case, -np.inf, eta)))
    upper = np.concatenate([_lowest_case(people, eta)[controls], cases])
    return _differences(matrix, eta, upper, np.concatenate([controls, highest_control[cases]]))


def cases_at_the_top(matrix: ModelMatrix, people: People, eta: Floats) -> Floats:
    if people.time.all():
        return _differences(matrix, eta, _lowest_case(people, eta), np.arange(len(eta)))
    # A case with no time can be above the top, and so make up for others below it.
    excess = people.cases
    top = people.sets.argmax(np.where(people.time > 0, eta, -np.inf))
    excess[top] -= people.sets.sum(excess)
    return _cleaned(matrix.totals(excess), np.abs(excess).sum())


def events_above_those_at_risk(matrix: ModelMatrix, people: People, eta: Floats) -> Floats:
    assert people.first is not None
    assert people.last is not None
    origin = people.first.min()
    first, last = people.first - origin, people.last - origin
    events = np.flatnonzero(people.outcome)
    events = events[np.argsort(eta[events])]
    lowest = np.full(last.max() + 1, len(events))
    np.minimum.at(lowest, last[events], np.arange(len(events)))
    lowest_event = events[_range_minima(lowest, first, last)]
    return _differences(matrix, eta, lowest_event, np.arange(len(eta)))


def _lowest_case(people: People, eta: Floats) -> Ints:
    return people.sets.spread(people.sets.argmax(np.where(people.outcome > 0, -eta, -np.inf)))


def _range_minima(values: Ints, first: Ints, last: Ints) -> Ints:
    """The least of values[first : last + 1], from two windows whose length is a power of 2."""
    minima = np.empty_like(first)
    power = np.frexp(last - first + 1)[1] - 1
    for each in range(power.max() + 1):
        rows, length = np.flatnonzero(power == each), 2**each
        minima[rows] = np.minimum(values[first[rows]], values[last[rows] - length + 1])
        values = np.minimum(values[:-length], values[length:])
    return minima


def _differences(matrix: ModelMatrix, eta: Floats, upper: Ints, lower: Ints) -> Floats:
    """The differences between some pairs of rows: those most out of order, and an even spread."""
    count = 50 + 3 * matrix.n_columns
    if len(upper) > 2 * count:
        gap = (eta[upper] - eta[lower]) / (1 + np.abs(eta[upper]) + np.abs(eta[lower]))
        order = np.argsort(gap)
        chosen = np.concatenate([order[:count], order[count :: len(order) // count]])
        upper, lower = upper[chosen], lower[chosen]
    high, low = matrix.spelt_out(upper), matrix.spelt_out(lower)
    return _cleaned(high - low, np.abs(high) + np.abs(low))


def _cleaned(differences: Floats, size: Floats) -> Floats:
    return np.where(np.abs(differences) > _ROUND_OFF * size, differences, 0)
