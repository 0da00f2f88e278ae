"""The one routine from influence values to variances, for any way of sampling.

An estimate's error is, to first order, the sum of everyone's influence on it. Those are totalled
in each independent unit, and the spread of the totals is the variance.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .arrays import Floats, Ints, Mask, examples_of, sum_by
from .models.runs import renumbered
from .models.sample import Rows

LONELY = ("zero", "center", "scale")


@dataclass(frozen=True)
class Strata:
    """A survey's, from all of its rows."""

    n_units: Floats
    scale: Floats  # of the sum of squares
    is_centred: Mask  # on the stratum's own mean
    fills_in: bool  # whether a stratum of one unit gets the others' average


@dataclass(frozen=True)
class Sampling:
    """With nothing given, people are independent."""

    unit: Ints | None = None  # per cell; None where each person is one
    stratum: Ints | None = None  # per cell
    strata: Strata | None = None

    @classmethod
    def of_survey(
        cls, unit: Ints | None, stratum: Ints, n_units: Floats, unsampled: Floats, lonely: str
    ) -> "Sampling":
        is_lonely = (n_units == 1) & (unsampled > 0)
        scale = unsampled * np.where(n_units > 1, n_units / (n_units - 1), lonely == "center")
        return cls(unit, stratum, Strata(n_units, scale, ~is_lonely, lonely == "scale"))

    def take(self, cells: Rows) -> "Sampling":
        unit, stratum = (
            None if each is None else each[cells] for each in (self.unit, self.stratum)
        )
        return replace(self, unit=unit, stratum=stratum)


def nested(outer: Ints, inner: Ints) -> tuple[Ints, Ints]:
    """Number the pairs that occur: each item's number, and an item for each number."""
    number = renumbered(outer * (int(inner.max(initial=0)) + 1) + inner.astype(np.int64))
    return number, examples_of(number, number.max(initial=-1) + 1)


class Sandwich:
    """Each group is a domain: in a survey, the units that hold none of it count as zeros."""

    def __init__(self, sampling: Sampling, group: Ints, n_groups: int, copies: Floats) -> None:
        self.n_groups, self.copies, self._strata = n_groups, copies, sampling.strata
        # A piece is one group's part of a unit, and a block its part of a stratum.
        self._piece: Ints | None = None
        self._group, stratum, self._units = group, sampling.stratum, copies
        if sampling.unit is not None:
            self._piece, examples = nested(group, sampling.unit)
            self._group, self._units = group[examples], np.ones(len(examples))
            stratum = None if stratum is None else stratum[examples]
        if stratum is not None:
            self._block, examples = nested(self._group, stratum)
            self._block_group, self._block_stratum = self._group[examples], stratum[examples]

    @cached_property
    def n_units(self) -> Floats:
        return self._per_group(self._units)

    @cached_property
    def dof(self) -> Floats:
        """The units less the strata, counting those that hold a member of the group."""
        if self._strata is None:
            return np.full(self.n_groups, np.inf)
        return self.n_units - sum_by(self._block_group, None, self.n_groups)

    def dof_of(self, influence: Floats) -> Floats:
        """For the limits of one estimate."""
        return self.dof

    def variance(self, influence: Floats) -> Floats:
        return self.covariance([influence])[:, 0, 0]

    def covariance(self, influences: Iterable[Floats]) -> Floats:
        """(groups, estimates, estimates), from one person's influence in each cell."""
        totals = [self._totals(influence) for influence in influences]
        covariance = np.empty((self.n_groups, len(totals), len(totals)))
        for i, one in enumerate(totals):
            for j, other in enumerate(totals[: i + 1]):
                covariance[:, i, j] = covariance[:, j, i] = self._products(one, other)
        return covariance

    def _totals(self, influence: Floats) -> Floats:
        if self._piece is None:
            return influence
        return sum_by(self._piece, self.copies * influence, len(self._group))

    def _per_group(self, values: Floats) -> Floats:
        return sum_by(self._group, values, self.n_groups)

    def _products(self, one: Floats, other: Floats) -> Floats:
        if self._strata is None:
            return self._per_group(self._units * one * other)
        strata, at = self._strata, self._block_stratum
        first, second, both = (
            sum_by(self._block, self._units * each, len(at)) for each in (one, other, one * other)
        )
        about_mean = both - strata.is_centred[at] * first * second / strata.n_units[at]
        products = sum_by(self._block_group, strata.scale[at] * about_mean, self.n_groups)
        if not strata.fills_in:
            return products
        # Only the strata that hold a member of the group have a variance to fill in, or to lend.
        held, lending = (
            sum_by(self._block_group, each, self.n_groups) for each in (None, strata.is_centred[at])
        )
        return products * held / lending


class FewClusters(Sandwich):
    """Each cluster pulls its arm's estimate toward itself, which hides part of its residual.

    Dividing by one less its share of the arm undoes that as the jackknife would (CR3, Mancl and
    DeRouen). The degrees of freedom are Satterthwaite's, from those shares.
    """

    def __init__(
        self,
        sampling: Sampling,
        group: Ints,
        n_groups: int,
        copies: Floats,
        arm: Ints,
        size: Floats,
        n_shared_terms: Floats,
    ) -> None:
        """`n_shared_terms` are the covariates' columns that no cluster's members differ in."""
        super().__init__(sampling, group, n_groups, copies)
        assert self._piece is not None
        self._arm, examples = nested(group, arm)
        self._arm_group = group[examples]
        part, examples = nested(self._arm, self._piece)
        self._part_arm = self._arm[examples]
        self._share = sum_by(part, size, 0) / sum_by(self._arm, size, 0)[self._part_arm]
        self._share = np.nan_to_num(self._share)
        self._inflation = np.where(self._share < 1 - 1e-12, 1 / (1 - self._share), np.nan)[part]
        # Each such column takes up one of the clusters that are free to show a spread.
        free = np.maximum(self.n_units - 2, 1)
        self._left = np.maximum(free - n_shared_terms, 0) / free

    @cached_property
    def dof(self) -> Floats:
        return (self.n_units - 1) * self._left

    def dof_of(self, influence: Floats) -> Floats:
        def per_arm(values: Floats) -> Floats:
            return sum_by(self._part_arm, values, len(self._arm_group))

        def per_group(values: Floats) -> Floats:
            return sum_by(self._arm_group, np.where(variance > 0, values, 0), self.n_groups)

        variance = sum_by(self._arm, self.copies * influence**2, len(self._arm_group))
        share = self._share
        odds = share**2 / (1 - share)
        inverse_dof = per_arm(share**2) + per_arm(odds) ** 2 - per_arm(odds**2)
        dof = per_group(variance) ** 2 / per_group(variance**2 * inverse_dof)
        return np.fmin(dof * self._left, self.dof)

    def _totals(self, influence: Floats) -> Floats:
        return super()._totals(np.where(influence == 0, 0, influence * self._inflation))

    def _products(self, one: Floats, other: Floats) -> Floats:
        return super()._products(one, other) / self._left


class TwoWay:
    """For small sets that span units. A set's members are compared with each other, so their
    influences are tied, and the units' totals alone show as little as half of the variance.

    The products that they miss are added, as in Cameron, Gelbach and Miller's two-way clustering.
    """

    def __init__(self, by_unit: Sandwich, by_set: Sandwich, by_both: Sandwich, where: Mask) -> None:
        self._parts, self._n_sets = (by_unit, by_set, by_both), by_set.n_units
        self._where = where & (by_both.n_units > by_set.n_units)

    def dof_of(self, influence: Floats) -> Floats:
        dof = self._parts[0].dof_of(influence)
        return np.where(self._where, np.minimum(dof, self._n_sets - 1), dof)

    def variance(self, influence: Floats) -> Floats:
        return self.covariance([influence])[:, 0, 0]

    def covariance(self, influences: Iterable[Floats]) -> Floats:
        influences = list(influences)
        by_unit, by_set, by_both = (part.covariance(influences) for part in self._parts)
        return by_unit + np.where(self._where[:, None, None], by_set - by_both, 0)
