"""Each group's risk curve with its pointwise confidence band, however people were sampled."""

from typing import NamedTuple

import numpy as np

from ..._stats.arrays import Floats, Mask
from ..._stats.kaplan_meier import Curves, log_log_interval
from ..._stats.whole_curves import sandwich_along
from ..data.patterns import Patterns
from .standard_errors import sandwich_of, sandwich_variances, small_sample_of
from .working_regression import of_means


class Bands(NamedTuple):
    curves: Curves
    low: Floats  # per step
    high: Floats
    dof: Floats  # per group
    lacks_units: Mask  # too few of them for a band
    is_too_narrow: Mask


def curves_with_bands(patterns: Patterns, alpha: float, competing: bool) -> Bands:
    """At each step, the risk and the limits that `risk` gives with at=."""
    sample, follow_up = patterns.sample, patterns.follow_up
    assert follow_up is not None
    curves, dof = Curves(sample, follow_up, np.inf), np.full(sample.n_groups, np.inf)
    lacks_units, is_too_narrow = np.zeros((2, sample.n_groups), bool)
    if patterns.sampling is None or not len(curves.risk):
        variance = curves.variances()
    else:
        # The units' leverages are those of a mean, so they are the same at every time.
        ones = np.ones(len(sample))
        working = of_means(ones, patterns, sample.owner)
        units = sandwich_variances(lambda _: ones, lambda _: working, 1, patterns)
        assert units.dof is not None
        dof, is_too_narrow = units.dof[:, 0], units.is_too_narrow[:, 0]
        lacks_units = np.isnan(units.variance[:, 0]) | ~(dof > 0)
        few_clusters = patterns.query.few_clusters
        inflation = small_sample_of(patterns).correct(working).influence if few_clusters else ones
        variance = sandwich_along(curves, sample, follow_up, sandwich_of(patterns), inflation)
    group = curves.steps.group
    variance = np.where(lacks_units[group] | (curves.risk > 1 - 1e-12), np.nan, variance)
    low, high, _ = log_log_interval(curves.risk, variance, alpha, dof[group], competing)
    return Bands(curves, low, high, dof, lacks_units, is_too_narrow)
