"""Confounded populations, and simulated studies of them."""

from dataclasses import dataclass

import numpy as np

from .study import COUNTS, RATES, Studies, equal_chances, long_frame
from .worlds import World, odds


@dataclass(frozen=True)
class Population:
    """Per stratum: its people, the share of them exposed, and the risk of the unexposed."""

    people: np.ndarray
    exposed: np.ndarray
    baseline: np.ndarray
    ratio: float = 2.0
    odds_ratio: float = 3.0

    def world(self, scale, strength, n_levels=2):
        """The strata share an effect on `scale`, which reaches `strength` at the top level."""
        dose, baseline = np.linspace(0, strength, n_levels), self.baseline[:, None]
        if scale == "ratio":
            risk = baseline * self.ratio**dose
        elif scale == "difference":
            risk = baseline + dose * (self.ratio - 1) * baseline.min()
        else:
            risk = 1 - 1 / (1 + odds(baseline) * self.odds_ratio**dose)
        # The mix of the exposed levels shifts from the first stratum to the last.
        mix = np.linspace(0.5, 2, len(baseline))[:, None] ** np.arange(n_levels - 1)
        exposed = self.exposed[:, None] * mix / mix.sum(axis=1, keepdims=True)
        return World(self.people[:, None] * np.column_stack([1 - self.exposed, exposed]), risk)


def _graded(n_strata, people, exposed, baseline, *ratios):
    shares, risks = np.linspace(*exposed, n_strata), np.linspace(*baseline, n_strata)
    return Population(np.full(n_strata, people), shares, risks, *ratios)


POPULATIONS = {
    "healthy": _graded(4, 500, (0.3, 0.6), (0.1, 0.25)),
    "small": _graded(3, 20, (0.3, 0.6), (0.2, 0.4)),
    "rare": _graded(8, 250, (0.2, 0.5), (0.004, 0.012)),
    "few exposed": _graded(4, 150, (0.03, 0.08), (0.1, 0.3)),
    "many": _graded(20, 40, (0.3, 0.6), (0.1, 0.3)),
    "thin": _graded(50, 4, (0.3, 0.6), (0.15, 0.4)),
    "common": _graded(4, 100, (0.3, 0.6), (0.5, 0.85), 1.12),
    "protective": _graded(5, 60, (0.3, 0.6), (0.05, 0.12), 0.04, 0.04),
    "harmful": _graded(5, 60, (0.3, 0.6), (0.005, 0.025), 10, 10),
    "unequal": Population(
        np.array([2000, 300, 100, 30]),
        np.array([0.1, 0.5, 0.8, 0.5]),
        np.array([0.02, 0.1, 0.45, 0.3]),
    ),
}


def _sample(rng, expected, replicates):
    """A multinomial sample, of the size that is expected in all."""
    drawn = rng.multinomial(round(expected.sum()), (expected / expected.sum()).ravel(), replicates)
    return drawn.reshape(-1, *expected.shape)


def cohort(world, rng, replicates):
    people = _sample(rng, world.size, replicates)
    return rng.binomial(people, world.risk), people


def person_time(world, rng, replicates):
    time = np.broadcast_to(world.size, (replicates, *world.size.shape))
    return rng.poisson(time * world.risk), time


def case_control(world, rng, replicates):
    """The cases that a cohort would expect, and twice as many controls from the population."""
    expected = world.size * world.risk
    cases = _sample(rng, expected, replicates)
    return cases, cases + _sample(
        rng, 2 * world.size * expected.sum() / world.size.sum(), replicates
    )


_ARGUMENTS = {cohort: COUNTS, person_time: RATES, case_control: COUNTS | {"design": "case-control"}}


@dataclass(frozen=True)
class Sampled:
    """A design: studies of a population with no effect, and of one with an effect."""

    draw: object
    scale: str = "ratio"
    n_levels: int = 2
    strengths: tuple[float, ...] = (0, 1)
    stratified: bool = True  # or else the strata are merged first, so that nothing confounds

    def __call__(self, population, rng, replicates):
        if not self.stratified:
            population = _merged(population)
        worlds = [population.world(self.scale, each, self.n_levels) for each in self.strengths]
        drawn = [self.draw(world, rng, replicates) for world in worlds]
        frame = long_frame(*map(np.concatenate, zip(*drawn, strict=True)))
        arguments = {"exposure": "x", **_ARGUMENTS[self.draw]}
        if self.stratified:
            arguments["strata"] = "stratum"
        return Studies(frame, arguments, worlds, equal_chances(len(worlds), replicates))


def _merged(population):
    shares = (population.exposed, population.baseline)
    means = (np.average(each, weights=population.people, keepdims=True) for each in shares)
    return Population(population.people.sum(keepdims=True), *means, population.ratio)
