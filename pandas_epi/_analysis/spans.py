"""With delayed entry: whether the curves that are compared cover the same span of time."""

import numpy as np

from .._stats.arrays import Floats
from .._stats.notes import Note
from .._stats.survival import first_event_after, followed_since, is_by
from .cells import Cells

DIFFERENT_STARTS = Note("different-starts")


def common_starts(cells: Cells, horizon: float) -> Floats:
    """(groups, exposed arms): the time from which an arm and the reference are both followed.

    NaN where starting then would change nothing, as neither has an event that the other could not
    have had. Where the strata have curves of their own, each stratum is judged by itself.
    """
    sample, follow_up = cells.sample, cells.follow_up
    assert follow_up is not None
    starts = np.full((cells.n_groups, cells.n_arms - 1), np.nan)
    if follow_up.entry is None:
        return starts
    assert sample.sets is not None
    slot, shape = sample.sets * cells.n_arms + cells.arm, (len(cells.set_group), cells.n_arms)
    since = followed_since(horizon, follow_up, slot, shape[0] * shape[1])
    first = first_event_after(since, follow_up, sample.outcome, slot).reshape(shape)
    since = since.reshape(shape)
    common = np.maximum(since[:, 1:], since[:, :1])
    differs = is_by(np.minimum(first[:, 1:], first[:, :1]), common)
    np.fmax.at(starts, cells.set_group, np.where(differs, common, np.nan))
    return starts
