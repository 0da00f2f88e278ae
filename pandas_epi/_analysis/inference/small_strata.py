"""Rates compared within strata of a few people, whose follow-up ends at their event.

Pooling takes the person-time as fixed. But a case shortens its own stratum's time, and so changes
the weight that it gets. That matters in inverse proportion to the number of people in the stratum.
"""

import numpy as np

from ..._reading.arguments.query import OutcomeKind
from ..._stats.arrays import Mask
from ..data.comparisons import Comparisons

# In strata of n people the variance is too small by a share of about 1 / n.
_MOST_VARIANCE_LOST = 0.1
# In standard errors. With this much bias, a 95% interval covers 93%.
_MOST_BIAS = 0.4


def are_too_small_for_rates(comparisons: Comparisons) -> Mask:
    """For each row, whether it pools people's own person-time over strata that are too small."""
    query = comparisons.table.query
    if query.outcome_kind is not OutcomeKind.RATE or not query.strata or query.outcome is None:
        return np.zeros(len(comparisons), bool)
    strata, t = comparisons.strata, comparisons.strata.tables
    exposed = np.concatenate([c.people[c.arm > 0] for c in comparisons.table.counts])
    unexposed = comparisons.per_table(lambda c: c.by_stratum(c.people * (c.arm == 0)))
    cases = strata.sum(t.m1)
    variance_lost = strata.sum(t.m1 / (exposed + unexposed)) / cases
    # To first order, the log ratio's bias is at most the gap between the groups' mean follow-up
    # over the stratum's time. Its standard error is at least 2 over the root of the cases.
    bias = strata.sum(t.m1 * (t.n1 / exposed - t.n0 / unexposed) / t.n) / cases
    is_biased = np.abs(bias) * np.sqrt(cases) / 2 > _MOST_BIAS
    if query.uses_sandwich:
        return is_biased  # a sandwich does not take the person-time as fixed
    return is_biased | (variance_lost > _MOST_VARIANCE_LOST)
