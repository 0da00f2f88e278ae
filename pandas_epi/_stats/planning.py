"""The size and the power of a study, by the normal approximation.

Two groups are compared by a share, such as their risk. Sizes are those of the first group, as if
its people were drawn one by one.
"""

from typing import NamedTuple

import numpy as np
import scipy

from .arrays import Floats

METHODS = ("fleiss", "fleiss-cc", "kelsey")


class Groups(NamedTuple):
    first: Floats
    second: Floats
    ratio: Floats  # people in the second group for each in the first

    @property
    def gap(self) -> Floats:
        return np.abs(self.first - self.second)

    @property
    def common(self) -> Floats:
        return (self.first + self.ratio * self.second) / (1 + self.ratio)


def share_at_odds_ratio(share: Floats, odds_ratio: Floats) -> Floats:
    return odds_ratio * share / (1 + share * (odds_ratio - 1))


def least_expected(share: Floats, people: Floats) -> Floats:
    return people * np.minimum(share, 1 - share)


def _two_sided_z(conf_level: Floats) -> Floats:
    return -scipy.special.ndtri((1 - conf_level) / 2)


def _test(g: Groups, method: str, conf_level: Floats) -> tuple[Floats, Floats, Floats]:
    """At a size of one: the gap that is just significant, the gap's spread, and Yates's term."""
    null = np.sqrt(g.common * (1 - g.common) * (1 + 1 / g.ratio))
    true = np.sqrt(g.first * (1 - g.first) + g.second * (1 - g.second) / g.ratio)
    continuity = (1 + 1 / g.ratio) / 2 if method == "fleiss-cc" else np.zeros_like(g.ratio)
    return _two_sided_z(conf_level) * null, null if method == "kelsey" else true, continuity


def power_of(size: Floats, groups: Groups, method: str, conf_level: Floats) -> Floats:
    """The chance of a significant result in the true direction."""
    critical, spread, continuity = _test(groups, method, conf_level)
    seen = (groups.gap - continuity / size) * np.sqrt(size)
    return scipy.special.ndtr((seen - critical) / spread)


def size_for(power: Floats, groups: Groups, method: str, conf_level: Floats) -> Floats:
    """The inverse of `power_of`: a quadratic in the root of the size."""
    critical, spread, continuity = _test(groups, method, conf_level)
    needed = critical + scipy.special.ndtri(power) * spread
    return ((needed + np.sqrt(needed**2 + 4 * groups.gap * continuity)) / (2 * groups.gap)) ** 2


def chance_within(margin: Floats, size: Floats, prevalence: Floats, population: Floats) -> Floats:
    """The chance that a survey's estimate falls within `margin` of the prevalence."""
    unsampled = (1 - size / population) / (1 - 1 / population)
    std_error = np.sqrt(prevalence * (1 - prevalence) / size * unsampled)
    return scipy.special.erf(margin / std_error / np.sqrt(2))


def size_within(
    margin: Floats, conf_level: Floats, prevalence: Floats, population: Floats
) -> Floats:
    """The inverse of `chance_within`."""
    endless = prevalence * (1 - prevalence) * (_two_sided_z(conf_level) / margin) ** 2
    return endless / (1 + (endless - 1) / population)
