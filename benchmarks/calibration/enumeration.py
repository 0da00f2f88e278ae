"""Every table that arms of given sizes can yield, over a grid of true values."""

from dataclasses import dataclass
from functools import reduce
from itertools import product

import numpy as np
from scipy import stats

from .study import COUNTS, RATES, Studies, long_frame
from .worlds import World

RISKS = np.linspace(0.05, 0.95, 19)
RARE_RISKS = np.linspace(0.001, 0.01, 10)
EXPECTED_CASES = np.arange(1, 21)
_NEGLIGIBLE = 1e-9


@dataclass(frozen=True)
class Arms:
    """The size of each arm, the reference first, and the risks or rates that each may have."""

    sizes: tuple[float, ...]
    grid: np.ndarray
    timed: bool = False

    def chances(self, size):
        """An array of (true value, count of cases), without the counts that none would give."""
        grid = self.grid[:, None]
        law = stats.poisson(size * grid) if self.timed else stats.binom(size, grid)
        return law.pmf(np.arange(law.isf(_NEGLIGIBLE).max() + 1))


def _enumerate(arms, points):
    each = [arms.chances(size) for size in arms.sizes]
    cases = np.indices([arm.shape[1] for arm in each]).reshape(len(each), -1).T
    chances = [
        reduce(np.multiply.outer, (arm[at] for arm, at in zip(each, point, strict=True))).ravel()
        for point in points
    ]
    sizes = np.array([arms.sizes])
    worlds = [World(sizes, arms.grid[None, list(point)]) for point in points]
    arguments = (RATES if arms.timed else COUNTS) | ({"exposure": "x"} if len(each) > 1 else {})
    return Studies(long_frame(cases[:, None], sizes), arguments, worlds, np.array(chances), True)


def every_table(arms, *_):
    return _enumerate(arms, list(product(range(len(arms.grid)), repeat=len(arms.sizes))))


def every_null_table(arms, *_):
    return _enumerate(arms, [(at,) * len(arms.sizes) for at in range(len(arms.grid))])
