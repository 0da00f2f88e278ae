"""The one routine from influence values to variances, for any way of sampling.

An estimate's error is, to first order, the sum of everyone's influence on it. Those are totalled
in each independent unit, and the spread of the totals is the variance.
"""

from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .arrays import Floats, Ints, Mask, sum_by
from .models.runs import nested
from .models.sample import Rows

LONELY = ("zero", "center", "scale")


@dataclass(frozen=True)
class SurveyStrata:
    """A survey's sampling strata, counted from all of its rows."""

    n_units: Floats
    scale: Floats  # of the sum of squares
    is_centred: Mask  # on the stratum's own mean
    fills_in: bool  # whether a stratum of one unit gets the others' average


@dataclass(frozen=True)
class Sampling:
    """Each pattern's sampling unit and stratum. With nothing given, people are independent."""

    unit: Ints | None = None  # per pattern; None where each person is one
    stratum: Ints | None = None  # per pattern
    strata: SurveyStrata | None = None

    @classmethod
    def of_survey(
        cls, unit: Ints | None, stratum: Ints, n_units: Floats, unsampled: Floats, lonely: str
    ) -> "Sampling":
        is_lonely = (n_units == 1) & (unsampled > 0)
        if_lonely = 1 if lonely == "center" else 0
        scale = unsampled * np.where(n_units > 1, n_units / (n_units - 1), if_lonely)
        return cls(unit, stratum, SurveyStrata(n_units, scale, ~is_lonely, lonely == "scale"))

    def take(self, patterns: Rows) -> "Sampling":
        unit = None if self.unit is None else self.unit[patterns]
        stratum = None if self.stratum is None else self.stratum[patterns]
        return replace(self, unit=unit, stratum=stratum)


class Squares(NamedTuple):
    """Part of a variance: a weighted sum of squared totals of the influence values."""

    owner: Ints  # per pattern: the total that it adds to
    times: Floats  # per pattern: how often
    weight: Floats  # per total


class Sandwich:
    """The sandwich variance of each group's estimates.

    Each group is a domain: in a survey, the units that hold none of it count as zeros.
    """

    def __init__(self, sampling: Sampling, group: Ints, n_groups: int, copies: Floats) -> None:
        self.group, self.n_groups, self.copies = group, n_groups, copies
        self._strata = sampling.strata
        # A piece is one group's part of a unit, and a block its part of a stratum.
        self._piece: Ints | None = None
        self._group, self._units = group, copies
        stratum = sampling.stratum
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
        """A survey's degrees of freedom: the units less the strata that hold the group."""
        return self.n_units - sum_by(self._block_group, None, self.n_groups)

    def unstratified(self) -> "Sandwich":
        """Plain sums of squares over the same units."""
        plain = copy(self)
        plain._strata = None
        return plain

    def variance(self, influence: Floats) -> Floats:
        return self.covariance([influence])[:, 0, 0]

    def covariance(self, influences: Iterable[Floats]) -> Floats:
        """The covariances, as (groups, estimates, estimates), from each pattern's influence."""
        totals = [self._totals(influence) for influence in influences]
        covariance = np.empty((self.n_groups, len(totals), len(totals)))
        for i, one in enumerate(totals):
            for j, other in enumerate(totals[: i + 1]):
                covariance[:, i, j] = covariance[:, j, i] = self._products(one, other)
        return covariance

    def as_squares(self) -> list[Squares]:
        """The variance as sums of squares, for a caller that updates them along a curve."""
        piece, times = self._piece, self.copies
        if piece is None:
            piece, times = np.arange(len(self.group)), np.ones(len(self.group))
        if self._strata is None:
            return [Squares(piece, times, self._units)]
        strata, at = self._strata, self._block_stratum
        scale = strata.scale[at] * self._filling_in()[self._block_group]
        of_means = -scale * strata.is_centred[at] / strata.n_units[at]
        return [
            Squares(piece, times, self._units * scale[self._block]),
            Squares(self._block[piece], self.copies, of_means),
        ]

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
        return products * self._filling_in()

    def _filling_in(self) -> Floats:
        """What each group's variance is multiplied by, for its strata of one unit."""
        strata, at = self._strata, self._block_stratum
        if strata is None or not strata.fills_in:
            return np.ones(self.n_groups)
        # Only the strata that hold a member of the group have a variance to fill in, or to lend.
        held = sum_by(self._block_group, None, self.n_groups)
        lending = sum_by(self._block_group, strata.is_centred[at], self.n_groups)
        return held / lending
