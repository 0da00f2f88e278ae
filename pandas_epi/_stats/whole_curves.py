"""What needs the risk at every time: its sandwich variances, and when it reaches a half."""

from itertools import combinations_with_replacement

import numpy as np

from .arrays import Floats, Ints, Mask, sum_by
from .kaplan_meier import Curves, FollowUp, Steps
from .models import Sample
from .models.runs import RunningSums
from .sandwich import Sandwich, Squares

# A risk this near a half is a half.
_ROUND_OFF = 1e-9


def sandwich_along(
    curves: Curves,
    sample: Sample,
    follow_up: FollowUp,
    sandwich: Sandwich,
    inflation: Floats | float,
) -> Floats:
    """The sandwich variance of the risk at every step, with each influence times `inflation`.

    A person's influence is a sum of three terms: a number of their own times one of the step's.
    Theirs change only as they enter and leave, so no array is people by steps.
    """
    steps, ahead = curves.steps, np.where(curves.spared > 0, 1 / curves.spared, 0)
    rows = np.flatnonzero(steps.first < steps.end)
    first, last = steps.first[rows], steps.end[rows] - 1
    is_case, has_event = sample.outcome[rows] > 0, follow_up.has_event(sample.outcome)[rows]

    # The influence on a later risk F is `fixed` - F * `scaled`, for an event and for being at risk.
    of_case, scaled = curves.free_before / curves.n, ahead / curves.n
    fixed, any_event = curves.risk * scaled, curves.hazard + curves.rival
    drift = np.array([of_case * curves.hazard + fixed * any_event, scaled * any_event])
    so_far = np.array([steps.forward(each) for each in drift])
    jump = [is_case * of_case[last] + has_event * fixed[last], has_event * scaled[last]]
    one = np.ones(len(rows))
    entering, leaving = [*(so_far - drift)[:, first], -one], [*(jump - so_far[:, last]), one]
    weight = np.broadcast_to(sample.own_weight * inflation, len(sample))[rows]
    changes = np.hstack([entering, leaving]) * np.tile(weight, 2)
    of_steps = np.array([np.ones(len(ahead)), -curves.risk, so_far[0] - curves.risk * so_far[1]])

    rows, when = np.tile(rows, 2), np.append(first, last)
    parts = (_running(each, rows, when, changes, of_steps, steps) for each in sandwich.as_squares())
    return np.maximum(sum(parts), 0)


def _running(
    squares: Squares, rows: Ints, when: Ints, changes: Floats, of_steps: Floats, steps: Steps
) -> Floats:
    """The sum of squares at each step, from the `changes` to these rows' three numbers."""
    order = np.lexsort((when, squares.owner[rows]))
    rows, when = rows[order], when[order]
    owner, changes = squares.owner[rows], changes[:, order] * squares.times[rows]
    by_owner = RunningSums(1.0 * (np.diff(owner, prepend=-1) == 0))
    after = np.array([by_owner.forward(each) for each in changes])
    before, total = after - changes, np.zeros(len(steps.time))
    for i, j in combinations_with_replacement(range(len(changes)), 2):
        change = squares.weight[owner] * (after[i] * after[j] - before[i] * before[j])
        products = steps.forward(sum_by(when, change, len(total)))
        total += (1 if i == j else 2) * products * of_steps[i] * of_steps[j]
    return total


def time_of_half(steps: Steps, risk: Floats, n_groups: int) -> Floats:
    """When each group's curve, or limit of a curve, first reaches a half. NaN if it never does.

    Where it is just a half until a later event, this is midway between the two.
    """

    def first(where: Mask) -> Floats:
        time = np.full(n_groups, np.nan)
        np.fmin.at(time, steps.group[where], steps.time[where])
        return time

    reached, passed = first(risk >= 0.5 - _ROUND_OFF), first(risk > 0.5 + _ROUND_OFF)
    return np.where(np.isnan(passed), reached, (reached + passed) / 2)
