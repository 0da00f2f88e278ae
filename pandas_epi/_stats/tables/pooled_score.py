"""Score limits across strata: their score statistics, summed with Mantel-Haenszel weights."""

from collections.abc import Callable

import numpy as np

from ..arrays import Floats, Ints
from ..estimates import Interval, critical_z, two_sided_p
from ..root_finding import solve_ratio
from .cells import Strata, Tables

# Per table, at a trial value: the gap from it on the scale of risks or rates, and its variance.
Terms = Callable[[Tables, Floats], tuple[Floats, Floats]]


def stratum_weight(t: Tables) -> Floats:
    return t.n1 * t.n0 / t.n


def _z_score(terms: Terms, strata: Strata, null: float) -> Callable[[Floats, Ints], Floats]:
    weight = stratum_weight(strata.tables)

    def z_score(values: Floats, pools: Ints) -> Floats:
        tried = np.full(strata.n_pools, null)
        tried[pools] = values
        gap, variance = terms(strata.tables, tried[strata.owner])
        total = strata.sum(weight * gap)
        return np.where(total == 0, 0, total / np.sqrt(strata.sum(weight**2 * variance)))[pools]

    return z_score


def of_ratio(terms: Terms, strata: Strata, estimate: Floats, alpha: float) -> Interval:
    z_score = _z_score(terms, strata.both_ways(), 1.0)
    centre = np.append(estimate, 1 / estimate)
    lower, pools = np.zeros(len(centre)), np.flatnonzero(centre > 0)
    guess, spread = np.minimum(centre[pools], 1), np.ones(len(pools))
    lower[pools] = solve_ratio(z_score, critical_z(alpha), guess, spread, (pools,))
    low, swapped_low = np.split(lower, 2)
    p = two_sided_p(z_score(np.ones(len(low)), np.arange(len(low))))
    return Interval(low, 1 / swapped_low, p)


def of_difference(
    terms: Terms, floor: float, strata: Strata, estimate: Floats, alpha: float
) -> Interval:
    both = strata.both_ways()
    z_score = _z_score(terms, both, 0.0)
    centre = np.append(estimate, -estimate)

    def falling_with_reach(reach: Floats, pools: Ints) -> Floats:
        return -z_score(np.maximum(centre[pools] - reach, floor), pools)

    lower, pools = np.full(len(centre), floor), np.flatnonzero(centre > floor)
    guess, spread = 1 / both.sum(stratum_weight(both.tables))[pools], np.ones(len(pools))
    reach = solve_ratio(falling_with_reach, -critical_z(alpha), guess, spread, (pools,))
    lower[pools] = centre[pools] - reach
    low, swapped_low = np.split(lower, 2)
    p = two_sided_p(z_score(np.zeros(len(low)), np.arange(len(low))))
    return Interval(low, -swapped_low, p)
