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
    """Cells are floats: they are exact below 2**53, and their products cannot overflow."""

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
    """Tables that belong to pools: `owner[k]` is the pool of the k-th table."""

    tables: Tables
    owner: Ints
    n_pools: int

    @cached_property
    def comparable(self) -> Mask:
        return self.tables.has_both_arms

    def total(self, values: Floats | Mask) -> Floats:
        """Each pool's sum over all of its strata."""
        return sum_by(self.owner, values, self.n_pools)

    def sum(self, values: Floats | Mask) -> Floats:
        """Each pool's sum over the strata that have both arms, and so compare them."""
        return self.total(np.where(self.comparable, values, 0.0))

    def crude(self) -> Tables:
        return Tables(*map(self.total, self.tables))
