"""Efron's sum over tied events, in a few terms however many they are.

With d tied events, the sum is over the shares 0, 1/d, ... (d - 1)/d of them that have left the risk
set. What is summed is smooth, but for a pole at or past a share of 1. So the terms are cut into
panels that double in length away from there, and each panel gets Gauss's rule for a sum.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from .runs import Runs

_NODES = 8  # in a panel; the relative error is then below 1e-12


class Nodes(NamedTuple):
    time: Ints
    gone: Floats  # the share of the time's events that have left
    weight: Floats  # sums to 1 for each time


def efron_nodes(n_events: Floats) -> Nodes:
    time, remaining = _counted_out(np.minimum(n_events, _NODES))
    parts: list[tuple[Ints, Floats, Floats]] = [(time, remaining + 1.0, np.ones(len(time)))]
    done = _NODES
    while (n_events > done).any():
        longer = np.flatnonzero(n_events > done)
        place, weight = _gauss_rule(np.minimum(n_events[longer] - done, done))
        parts.append((longer.repeat(_NODES), done + 1 + place.ravel(), weight.ravel()))
        done *= 2
    time, left, weight = map(np.concatenate, zip(*parts, strict=True))
    return Nodes(time, np.clip(1 - left / n_events[time], 0, None), weight / n_events[time])


def _counted_out(counts: Floats) -> tuple[Ints, Ints]:
    runs = Runs(np.ceil(counts).astype(np.intp))
    owner = runs.spread(np.arange(len(counts)))
    return owner, np.arange(len(owner)) - runs.starts[owner]


def _gauss_rule(lengths: Floats) -> tuple[Floats, Floats]:
    """Places and weights for a sum over 0 to length - 1, by Golub and Welsch's method.

    The recurrence is that of the discrete Chebyshev polynomials. Spare nodes get no weight.
    """
    distinct, which = np.unique(lengths, return_inverse=True)
    n, k = distinct[:, None], np.arange(1, _NODES)
    jacobi = np.zeros((len(distinct), _NODES, _NODES))
    jacobi[:, k, k - 1] = k / 2 * np.sqrt(np.maximum(n**2 - k**2, 0) / (4 * k**2 - 1))
    places, vectors = np.linalg.eigh(jacobi)
    return (places + (n - 1) / 2)[which], (n * vectors[:, 0] ** 2)[which]
