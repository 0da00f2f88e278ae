"""Confidence limits by inverting a test, for all tables at once."""

from collections.abc import Callable, Sequence

import numpy as np
import scipy
from numpy.typing import NDArray

from .arrays import Floats
from .estimates import critical_z

_MOST_WIDENINGS = 64
# Beyond this a z score only says "far": the cap keeps infinities away from the solver.
_FAR = 1e6


def solve_ratio(
    z_score: Callable[..., Floats],
    target: float,
    guess: Floats,
    spread: Floats,
    args: Sequence[NDArray],
) -> Floats:
    """The positive theta at which the decreasing `z_score(theta, *args)` equals `target`.

    `spread` is roughly how far `guess` may be out, on the log scale. NaN where there is no root.
    """
    from scipy.optimize.elementwise import find_root

    if not len(guess):
        return guess

    # Solving for log(theta / guess) keeps x small, where floats are finest.
    def gap(x: Floats, guess: Floats, *args: NDArray) -> Floats:
        return np.clip(z_score(guess * np.exp(x), *args) - target, -_FAR, _FAR)

    args = (guess, *args)
    bracket = (_widen(gap, -spread, args), _widen(gap, spread, args))
    found = find_root(gap, bracket, args=args, tolerances={"xatol": 2e-16, "fatol": 1e-13})
    return np.where(found.success, guess * np.exp(found.x), np.nan)


def _widen(gap: Callable[..., Floats], start: Floats, args: Sequence[NDArray]) -> Floats:
    """Double `start` until it lies beyond the root."""
    end = start.copy()
    short = np.arange(len(end))
    for _ in range(_MOST_WIDENINGS):
        short = short[gap(end[short], *(arg[short] for arg in args)) * end[short] > 0]
        if not len(short):
            break
        end[short] *= 2
    return end


def near_lower_limit(ratio: Floats, variance: Floats, alpha: float) -> tuple[Floats, Floats]:
    """A guess and a spread for `solve_ratio`, from a Wald interval."""
    std_error = np.sqrt(variance)
    return ratio * np.exp(-critical_z(alpha) * std_error), std_error / 2


def z_of_tail(probability: Floats) -> Floats:
    """A tail area as a z score. That is nearly linear in log(theta), so roots come quickly."""
    return -scipy.special.ndtri(np.clip(probability, 0, 1))
