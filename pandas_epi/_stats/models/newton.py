"""The one solver: Newton's method with a line search, for each group of a batch on its own."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Mask
from .algebra import apply, dot, factorise, invert, transposed

_NEGLIGIBLE_STEP = 1e-9
# Below this a step that is no shorter than the last is round-off, and needs no line search.
_SMALL_STEP = 1e-6
_LIKELIHOOD_ROUND_OFF = 1e-9
_NEGLIGIBLE_GAIN = 1e-11  # in twice the log likelihood, where a maximum is known to exist
# A long step can land where the likelihood is flat, and no curvature shows the way back.
_LONGEST_FIRST_STEP = 5.0
_MOST_HALVINGS = 60

# Nearly every fit that has a maximum is there within the first of these.
FEW_STEPS = 25
MANY_STEPS = 300


class Point(NamedTuple):
    log_likelihood: Floats
    score: Floats
    information: Floats

    def overlay(self, where: Mask, other: "Point") -> None:
        for own, theirs in zip(self, other, strict=True):
            np.copyto(own.T, theirs.T, where=where)


class Maximum(NamedTuple):
    beta: Floats
    point: Point
    converged: Mask

    def overlay(self, where: Mask, other: "Maximum") -> None:
        self.beta[where], self.converged[where] = other.beta[where], other.converged[where]
        self.point.overlay(where, other.point)


def maximise(
    evaluate: Callable[[Floats], Point],
    start: Floats,
    reach: Floats,
    wanted: Mask,
    most_steps: int,
    held: Floats | None = None,
) -> Maximum:
    """Maximise in the `wanted` groups, keeping `held @ beta` as it is at the start.

    `reach` is each column's greatest absolute value; a column with none stays where it starts.
    """
    beta, point = start.copy(), evaluate(start)
    moving = wanted & np.isfinite(point.log_likelihood)
    converged, last_size = np.zeros(len(beta), bool), np.full(len(beta), np.inf)
    for _ in range(most_steps):
        step, is_regular = _newton_step(point, reach > 0, held)
        size = _size(step, beta, reach)
        has_stalled = (size < _SMALL_STEP) & (size >= last_size)
        arrived = moving & ((size < _NEGLIGIBLE_STEP) | has_stalled)
        beta[arrived] += step[arrived]
        converged |= arrived & is_regular
        moving &= ~arrived & np.isfinite(size)
        if not moving.any():
            break
        moving &= _advance(evaluate, beta, point, _capped(step, beta), moving, size < _SMALL_STEP)
        last_size = size
    return Maximum(beta, point, converged)


def maximise_nearby(
    value_and_score: Callable[[Floats], tuple[Floats, Floats]],
    start: Floats,
    held: Floats,
    information: Floats,
    inverse: Floats,
) -> Maximum | None:
    """Maximise one group by BFGS, from the information at a point nearby. None if that fails.

    Its steps are more than Newton's, but none needs the information or a new inverse.
    """
    pull = (inverse @ transposed(held))[0]
    share = factorise(held @ pull).inverse[0] @ pull.T

    def free_step(score: Floats) -> Floats:
        return inverse[0] @ score - pull @ (share @ score)

    beta = start
    value, score = value_and_score(start)
    history: list[tuple[Floats, Floats]] = []  # each step, and the fall in the score over it
    for _ in range(FEW_STEPS):
        step = _quasi_newton_step(free_step, history, score[0])[None]
        if abs(dot(step, score)[0]) < _NEGLIGIBLE_GAIN:
            return Maximum(beta, Point(value, score, information), np.isfinite(value))
        last_value, last_score = value, score
        beta = beta + step
        value, score = value_and_score(beta)
        history.append((step[0], (last_score - score)[0]))
        is_uphill = value >= last_value - _LIKELIHOOD_ROUND_OFF * np.abs(last_value)
        if not (is_uphill[0] and np.dot(*history[-1]) > 0):
            break
    return None


def _quasi_newton_step(
    first: Callable[[Floats], Floats], history: list[tuple[Floats, Floats]], score: Floats
) -> Floats:
    """The step that `first` would take, amended by what each step so far has shown."""
    if not history:
        return first(score)
    *earlier, (step, fall) = history
    share = step @ score / (step @ fall)
    rest = _quasi_newton_step(first, earlier, score - share * fall)
    return rest + step * (share - fall @ rest / (step @ fall))


def _newton_step(point: Point, active: Mask, held: Floats | None) -> tuple[Floats, Mask]:
    inverse = invert(point.information, active)
    step = inverse.times(point.score)
    if held is not None:
        pull = inverse.whole @ transposed(held)
        correction = pull @ factorise(held @ pull).inverse @ held
        # Twice, as the free step may be so long that its round-off would move what is held.
        for _ in range(2):
            step -= apply(correction, step)
    return step, (inverse.usable == active).all(axis=1)


def _size(step: Floats, beta: Floats, reach: Floats) -> Floats:
    """The most that a column's part of a linear predictor moves; relative, where that is large.

    A gain in likelihood would not do: under separation that vanishes while the steps do not.
    """
    return (np.abs(step) * reach / (1 + np.abs(beta) * reach)).max(axis=1, initial=0)


def _capped(step: Floats, beta: Floats) -> Floats:
    longest = np.abs(beta).max(axis=1, initial=_LONGEST_FIRST_STEP, keepdims=True)
    return step * np.minimum(1, longest / np.abs(step).max(axis=1, keepdims=True))


def _advance(
    evaluate: Callable[[Floats], Point],
    beta: Floats,
    point: Point,
    step: Floats,
    moving: Mask,
    is_small: Mask,
) -> Mask:
    """Move `beta` and `point` uphill, halving the step as needed. Says which groups moved."""
    waiting = moving.copy()
    for _ in range(_MOST_HALVINGS):
        trial = evaluate(np.where(waiting[:, None], beta + step, beta))
        gain = trial.log_likelihood - point.log_likelihood
        # Where round-off hides the gain, the slope still tells whether the step went too far.
        is_level = gain >= -_LIKELIHOOD_ROUND_OFF * np.abs(point.log_likelihood)
        is_near = dot(trial.score, step) >= -dot(point.score, step) / 2
        taken = waiting & np.isfinite(gain) & ((gain > 0) | (is_level & is_near) | is_small)
        beta[taken] += step[taken]
        point.overlay(taken, trial)
        waiting &= ~taken
        if not waiting.any():
            break
        step = step / 2
    return ~waiting
