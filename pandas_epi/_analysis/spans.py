"""With delayed entry: whether the curves that are compared cover the same span of time."""

import numpy as np

from .._stats.arrays import Floats
from .._stats.notes import Note
from .._stats.survival import filled_since, first_event_after, followed_since, is_by, nth_event
from .cells import Cells

FEW_AT_RISK = 10
DIFFERENT_STARTS = Note("different-starts")


def common_starts(cells: Cells, horizon: float) -> Floats:
    """(groups, exposed arms): the time from which an arm and the reference are both followed.

    NaN where starting then would change nothing, as neither has an event that the other could not
    have had. Where the strata have curves of their own, each stratum is judged by itself.
    """
    sample, follow_up = cells.sample, cells.follow_up
    assert follow_up is not None
    starts = np.full((cells.n_groups, cells.n_arms - 1), np.nan)
    if follow_up.entry is None or not len(sample):
        return starts
    assert sample.sets is not None
    slot, shape = sample.sets * cells.n_arms + cells.arm, (len(cells.set_group), cells.n_arms)
    n_slots, people = shape[0] * shape[1], sample.of_all(1.0)
    since = followed_since(horizon, follow_up, slot, n_slots)
    first = first_event_after(since, follow_up, sample.outcome, slot)
    # A few early entrants with no event leave a curve as flat as no one would.
    filled = filled_since(horizon, follow_up, slot, people, n_slots, FEW_AT_RISK)
    events = people * follow_up.has_event(sample.outcome)
    many = nth_event(FEW_AT_RISK, follow_up, events, slot, n_slots)
    for start, event in ((since, first), (filled, many)):
        late = _later_start(start.reshape(shape), event.reshape(shape))
        np.fmax.at(starts, cells.set_group, late)
    return starts


def _later_start(start: Floats, event: Floats) -> Floats:
    """Of each arm and the reference, where either's event comes by then."""
    common = np.maximum(start[:, 1:], start[:, :1])
    return np.where(is_by(np.minimum(event[:, 1:], event[:, :1]), common), common, np.nan)
