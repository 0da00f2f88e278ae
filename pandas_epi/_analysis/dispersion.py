"""Whether rows of cases and person-time vary more than Poisson counts would."""

from dataclasses import replace

import numpy as np

from .._stats.arrays import Floats, Mask, sum_by
from .._stats.means import mean
from .._stats.notes import Note
from .._stats.variance import nested
from .cells import Cells

OVERDISPERSED = Note("overdispersion")
_FEWEST_SPARE_ROWS = 30
_LEAST_DISPERSION = 1.2
_LEAST_Z = 3
# Rows with more cases than this are sums over people, whose mix a crude rate does not claim to fit.
_MOST_CASES_PER_ROW = 10


def overdispersion(cells: Cells, rate: Floats, n_fitted: Floats) -> Mask:
    """Per group, by squared residuals over expected cases, which one short row cannot swell."""
    assert cells.squares is not None
    sample, rate = cells.sample, np.nan_to_num(rate)
    cases_squared, product, time_squared = cells.squares
    squares, of_expected = (
        sum_by(sample.owner, each, sample.n_groups)
        for each in (
            cases_squared - 2 * rate * product + rate**2 * time_squared,
            rate**2 * time_squared,
        )
    )
    rows, expected = sample.total(1.0), sample.total(rate * sample.own_size)
    squares *= rows / (rows - n_fitted)
    is_clear = squares - expected > _LEAST_Z * np.sqrt(expected + 2 * of_expected)
    is_large = squares > _LEAST_DISPERSION * expected
    return is_clear & is_large & (rows - n_fitted >= _FEWEST_SPARE_ROWS)


def overdispersion_in_tables(cells: Cells) -> Mask:
    """About each arm's own rate in each stratum."""
    sample = cells.sample
    if cells.squares is None or sample.sets is None or len(sample) == 0:
        return np.zeros(cells.n_groups, bool)
    slot, examples = nested(sample.sets, cells.arm)
    rates = mean(replace(sample, group=slot, n_groups=len(examples))).value
    n_rates = sum_by(sample.owner[examples], None, cells.n_groups)
    are_people = sample.total(sample.outcome) <= _MOST_CASES_PER_ROW * sample.total(1.0)
    return are_people & overdispersion(cells, rates[slot], n_rates)
