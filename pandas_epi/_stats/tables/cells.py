"""Arrays of 2x2 tables. The letters mean the same in every formula of the package:

           cases  non-cases  total or person-time
exposed      a        b          n1
unexposed    c        d          n0
both         m1       m0         n
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, Mask, sum_by


class Tables(NamedTuple):
    """An array of 2x2 or person-time tables.

    Cells are floats: they are exact below 2**53, and their products cannot overflow.
    """

    a: Floats
    n1: Floats
    c: Floats
    n0: Floats

    @property
    def b(self) -> Floats:
        return self.n1 - self.a

    @property
    def d(self) -> Floats:
        return self.n0 - self.c

    @property
    def m1(self) -> Floats:
        return self.a + self.c

    @property
    def m0(self) -> Floats:
        return self.b + self.d

    @property
    def n(self) -> Floats:
        return self.n1 + self.n0

    @property
    def has_both_arms(self) -> Mask:
        return (self.n1 > 0) & (self.n0 > 0)

    @property
    def excess(self) -> Floats:
        """Exposed cases beyond those expected with no association."""
        return (self.a * self.n0 - self.c * self.n1) / self.n

    def has_all_margins(self, timed: bool = False) -> Mask:
        return self.has_both_arms & (self.m1 > 0) & (timed | (self.m0 > 0))

    def has_empty_cell(self, timed: bool = False) -> Mask:
        no_cases = (self.a == 0) | (self.c == 0)
        return no_cases if timed else no_cases | (self.b == 0) | (self.d == 0)

    def least_cell(self, timed: bool = False) -> Floats:
        cases = np.minimum(self.a, self.c)
        return cases if timed else np.minimum(cases, np.minimum(self.b, self.d))

    def least_expected(self, timed: bool = False) -> Floats:
        rarer = self.m1 if timed else np.minimum(self.m1, self.m0)
        return np.minimum(self.n1, self.n0) * rarer / self.n

    def take(self, which: Mask | Ints) -> "Tables":
        return Tables(*(cell[which] for cell in self))

    def swapped(self, where: Mask | bool = True) -> "Tables":
        """The tables with their arms exchanged."""
        others = (self.c, self.n0, self.a, self.n1)
        return Tables(*(np.where(where, new, old) for new, old in zip(others, self, strict=True)))

    def both_ways(self) -> "Tables":
        """The tables, then their swaps: an upper limit is the swapped table's lower one."""
        return Tables(*map(np.concatenate, zip(self, self.swapped(), strict=True)))

    def plus(self, amount: Floats | float, timed: bool = False) -> "Tables":
        """The tables with `amount` added to each cell. Person-time is not a cell."""
        grown = 0 if timed else 2 * amount
        return Tables(self.a + amount, self.n1 + grown, self.c + amount, self.n0 + grown)


@dataclass(frozen=True)
class Strata:
    """Tables that belong to pools: `owner[k]` is the pool of the k-th table.

    Strata with no one exposed compare nothing, and need no table each: `rest` sums them per pool.
    """

    tables: Tables
    owner: Ints
    rest: Tables
    n_rest: Floats
    levels: "LevelStrata | None" = None  # where the exposed arm is several levels taken together

    @property
    def n_pools(self) -> int:
        return len(self.n_rest)

    @cached_property
    def comparable(self) -> Mask:
        return self.tables.has_both_arms

    def total(self, values: Floats | Mask) -> Floats:
        """Each pool's sum over all of its tables."""
        return sum_by(self.owner, values, self.n_pools)

    def sum(self, values: Floats | Mask, where: Mask | bool = True) -> Floats:
        """Each pool's sum over the strata that have both arms, and so compare them."""
        return self.total(np.where(self.comparable & where, values, 0.0))

    def crude(self) -> Tables:
        pairs = zip(self.tables, self.rest, strict=True)
        return Tables(*(self.total(own) + rest for own, rest in pairs))

    def select(self, pools: Mask) -> "Strata":
        kept = pools[self.owner]
        owner = (np.cumsum(pools) - 1)[self.owner[kept]]
        return Strata(self.tables.take(kept), owner, self.rest.take(pools), self.n_rest[pools])

    def both_ways(self) -> "Strata":
        """The pools, then the same with their arms exchanged."""
        owner = np.append(self.owner, self.owner + self.n_pools)
        n_rest = np.tile(self.n_rest, 2)
        return Strata(self.tables.both_ways(), owner, self.rest.both_ways(), n_rest)


class LevelStrata(NamedTuple):
    """Each level of an exposure against the reference, which they share."""

    strata: Strata  # a pool per level
    stratum: Ints  # per table: equal for tables that share their unexposed arm
    whole: Ints  # per pool: the pool of all the levels together
