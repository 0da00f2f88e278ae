"""Correcting a table for bias, and how much confounding would explain a ratio away.

Cells are the list [a, b, c, d], whose items are arrays over tables or over draws.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from .arrays import Floats, Mask
from .estimand import Estimand

Cells = list[Floats]
Value = Floats | float
# A risk of 1, but for round-off.
_ALMOST = 1 + 1e-12


def e_value(ratio: Floats) -> Floats:
    """VanderWeele and Ding's E-value of a risk ratio."""
    ratio = np.maximum(ratio, 1 / ratio)
    return ratio + np.sqrt(ratio * (ratio - 1))


def risk_ratio_from_hazards(ratio: Floats) -> Floats:
    """The approximate risk ratio that a hazard ratio implies for a common outcome."""
    return np.expm1(-np.log(2) * np.sqrt(ratio)) / np.expm1(-np.log(2) / np.sqrt(ratio))


@dataclass(frozen=True)
class Reclassified:
    """A correction for misclassification.

    In each pair of cells, some of the first were counted in the second, and the reverse.
    """

    pairs: tuple[tuple[int, int], ...]
    sensitivity: Sequence[Value]  # per pair
    specificity: Sequence[Value]

    def _each(self) -> "zip[tuple[tuple[int, int], Value, Value]]":
        return zip(self.pairs, self.sensitivity, self.specificity, strict=True)

    def corrected(self, cells: Cells) -> Cells:
        true = list(cells)
        for (yes, no), se, sp in self._each():
            n = cells[yes] + cells[no]
            true[yes] = (cells[yes] - (1 - sp) * n) / np.where(se + sp > 1, se + sp - 1, np.nan)
            true[no] = n - true[yes]
        return true

    def slopes(self, after: Cells) -> Cells:
        """An effect's slopes on the cells before the correction, from those on the cells after."""
        before = list(after)
        for (yes, no), se, sp in self._each():
            gap = (after[yes] - after[no]) / (se + sp - 1)
            before[yes], before[no] = after[no] + sp * gap, after[no] - (1 - sp) * gap
        return before

    def drawn(self, cells: Cells, possible: Mask, rng: np.random.Generator) -> Cells:
        """Draw corrected cells as Fox, MacLehose and Lash do.

        Everyone is reclassified, from a drawn prevalence.
        """

        def draw(n: Floats, chance: Floats) -> Any:
            return rng.binomial(n.astype(np.int64), np.where(possible & (chance > 0), chance, 0))

        true, new = self.corrected(cells), list(cells)
        for (yes, no), se, sp in self._each():
            share = rng.beta(np.where(possible, true[yes], 1), np.where(possible, true[no], 1))
            hit, miss = se * share, (1 - se) * share
            kept = draw(cells[yes], hit / (hit + (1 - sp) * (1 - share)))
            gained = draw(cells[no], miss / (miss + sp * (1 - share)))
            new[yes] = 1.0 * (kept + gained)
            new[no] = cells[yes] + cells[no] - new[yes]
        return new


@dataclass(frozen=True)
class Selected:
    """A correction for each cell's chance of being selected."""

    chances: Sequence[Value]  # per cell

    def corrected(self, cells: Cells) -> Cells:
        return [cell / chance for cell, chance in zip(cells, self.chances, strict=True)]

    slopes = corrected


class Confounding(NamedTuple):
    """What unmeasured confounders do. Several are taken to be independent, and so multiply."""

    factor: Value = 1.0  # by which a ratio is too high
    # In each arm: the risk of those at most risk, over the arm's own.
    exposed_peak: Value = 1.0
    unexposed_peak: Value = 1.0

    def with_another(
        self, ratio: Value, among_exposed: Value, among_unexposed: Value
    ) -> "Confounding":
        exposed, unexposed = (1 + share * (ratio - 1) for share in (among_exposed, among_unexposed))
        return Confounding(
            self.factor * exposed / unexposed,
            self.exposed_peak * _highest(ratio, among_exposed) / exposed,
            self.unexposed_peak * _highest(ratio, among_unexposed) / unexposed,
        )

    def allows(self, cells: Cells) -> Mask:
        """Whether every risk, with the confounders and without, stays at or under 1."""
        a, b, c, d = cells
        unexposed = np.maximum(self.factor, self.unexposed_peak)
        return ~((self.exposed_peak * a > (a + b) * _ALMOST) | (unexposed * c > (c + d) * _ALMOST))


def _highest(ratio: Value, share: Value) -> Value:
    return np.maximum(ratio * (share > 0), share < 1)


Step = Reclassified | Selected


class CorrectedEffect(NamedTuple):
    centre: Floats  # the log, for a ratio
    variance: Floats
    possible: Mask  # whether every cell stayed above zero


def is_possible(cells: Cells, before: Cells) -> Mask:
    """Whether every cell is above zero. A cell that was empty may stay so."""
    each = [(new > 0) | ((new == 0) & (old == 0)) for new, old in zip(cells, before, strict=True)]
    return reduce(np.logical_and, each)


def correct(
    effect: Estimand, observed: Cells, steps: Sequence[Step], confounding: Confounding
) -> CorrectedEffect:
    """The effect after the corrections, with its variance.

    The variance is the delta method's, from the cells observed: for an odds ratio, Chu's.
    """
    cells, possible = observed, np.array(True)
    for step in steps:
        before, cells = cells, step.corrected(cells)
        if isinstance(step, Reclassified):
            possible = possible & is_possible(cells, before)
    centre, slopes = _effect(effect, cells, confounding.factor)
    if not effect.of_odds:
        possible = possible & confounding.allows(cells)
    for step in reversed(steps):
        slopes = step.slopes(slopes)
    a, b, c, d = (slope * slope * cell for slope, cell in zip(slopes, observed, strict=True))
    return CorrectedEffect(centre, a + b + c + d, possible)


def _effect(effect: Estimand, cells: Cells, factor: Value) -> tuple[Floats, Cells]:
    """The effect without the confounding, and its slope on each cell.

    The unexposed are given the exposed's share of the confounder.
    """
    a, b, c, d = cells
    if effect.of_odds:
        return np.log(a * d / (b * c * factor)), [1 / a, -1 / b, -1 / c, 1 / d]
    n1, n0 = a + b, c + d
    exposed, unexposed = a / n1, c / n0 * factor
    if effect.ratio:
        return np.log(exposed / unexposed), [b / (a * n1), -1 / n1, -d / (c * n0), 1 / n0]
    return exposed - unexposed, [b / n1**2, -a / n1**2, -factor * d / n0**2, factor * c / n0**2]


def simulate(
    effect: Estimand,
    observed: Cells,
    steps: Sequence[Step],
    confounding: Confounding,
    possible: Mask,
    rng: np.random.Generator,
) -> Floats:
    """One table's effects with their total error, without the draws that are impossible.

    Each draw's random error is that of the observed cells, carried through its own correction.
    """
    centre, variance, is_sound = correct(effect, observed, steps, confounding)
    total = centre + np.sqrt(variance) * rng.standard_normal(len(possible))
    # With no variance, as where no one is a case, the random error is unknown and not zero.
    return total[possible & is_sound & (variance > 0) & np.isfinite(total)]


def simulate_as_fox(
    effect: Estimand,
    observed: Cells,
    steps: Sequence[Step],
    confounding: Confounding,
    possible: Mask,
    rng: np.random.Generator,
) -> Floats:
    """The effects by Fox's recipe, for one table.

    People are reclassified at random, and the new cells then taken as if they were observed.
    """
    cells = observed
    while steps and isinstance(steps[0], Reclassified):
        possible = possible & is_possible(steps[0].corrected(cells), [np.array(1.0)] * 4)
        cells = steps[0].drawn(cells, possible, rng)
        steps = steps[1:]
    return simulate(effect, cells, steps, confounding, possible, rng)


def centiles(draws: Floats, alpha: float) -> tuple[float, float, float, float]:
    """The median, the limits, and the share of draws beyond 0, doubled. It reorders `draws`."""
    n = len(draws)
    if n * alpha < 2:
        return np.nan, np.nan, np.nan, np.nan
    outside = int(np.ceil(n * alpha / 2 - 1e-9)) - 1
    below = np.count_nonzero(draws <= 0)
    draws.partition([outside, n // 2, n - 1 - outside])
    return draws[n // 2], draws[outside], draws[n - 1 - outside], 2 * min(below, n - below) / n
