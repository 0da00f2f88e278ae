"""Each measure, as what an estimator gives and what is then done to that."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._errors import ArgumentError, EpiError
from .._reading.arguments.query import FOR_PERSON_TIME, OutcomeKind, Query
from .._reading.arguments.settings import (
    CASE_CONTROL,
    COHORT,
    CROSS_SECTIONAL,
    DESIGNS,
    TRIAL,
    check_design,
)
from .._stats.estimand import HAZARD_RATIO, MEDIAN_TIME, Estimand
from .._stats.estimates import Estimates
from .._stats.notes import Note
from .._stats.tables import population
from .._stats.tables.direct import STANDARDIZED_RATE
from .._stats.tables.frequency import OBSERVED_OVER_EXPECTED, ODDS, RATE, RISK
from .._stats.tables.odds_ratio import ODDS_RATIO
from .._stats.tables.rates import RATE_DIFFERENCE, RATE_RATIO
from .._stats.tables.risk_difference import RISK_DIFFERENCE
from .._stats.tables.risk_ratio import RISK_RATIO


@dataclass(frozen=True)
class Measure:
    """A measure: the effect that it comes from, and how it is derived from that."""

    name: str
    # The effect that it comes from: with totals, with person-time, in a case-control design.
    risks: Estimand | None = None
    rates: Estimand | None = None
    odds: Estimand | None = None
    derive: Callable[[Estimates], None] | None = None
    needs_follow_up: bool = False  # so that a cross-sectional study cannot give it
    is_at_one_time: bool = False  # so that it takes no at=, and means the same in any design

    @property
    def outcome_kind(self) -> OutcomeKind | None:
        """The kind of outcome that it needs, or None if it takes both risks and rates."""
        if self.risks is MEDIAN_TIME:
            return OutcomeKind.RISK_BY_TIME
        if self.rates is None:
            return OutcomeKind.BINARY
        if self.rates is HAZARD_RATIO:
            return OutcomeKind.HAZARD
        return None if self.risks else OutcomeKind.RATE

    @property
    def effects(self) -> list[Estimand]:
        return [effect for effect in (self.risks, self.rates, self.odds) if effect]

    @property
    def is_population(self) -> bool:
        return self.effects[0].is_population

    @property
    def has_std_error(self) -> bool:
        return self.derive is None and self.risks not in (ODDS, MEDIAN_TIME)

    @property
    def designs(self) -> tuple[str, ...]:
        """The study designs that can estimate it."""
        possible = {
            COHORT: True,
            CASE_CONTROL: self.odds is not None,
            CROSS_SECTIONAL: self.risks is not None and not self.needs_follow_up,
        }
        return tuple(design for design in possible if possible[design])

    def effect(self, design: str, query: Query) -> Estimand:
        """The effect that gives the measure in this call. Raises if there is none."""
        check_design(self.name, design, self.designs, query.has_follow_up)
        if query.timed and self.rates is None:
            raise ArgumentError(f"{self.name} takes no person-time. {FOR_PERSON_TIME}")
        if query.at is not None and (self.risks is None or self.is_at_one_time):
            raise ArgumentError(f"{self.name} takes no at=. For the risk by a time use risk_ratio.")
        if self.is_population:
            _check_population(self.name, design, query)
        effect = self.rates if query.timed else self.risks
        effect = self.odds if DESIGNS[design] == CASE_CONTROL else effect
        assert effect is not None
        return effect

    def null(self, effect: Estimand) -> float:
        """The measure's value where the exposure has no effect."""
        result = Estimates.unknown(1, "")
        result.estimate[:] = effect.null
        if self.derive:
            self.derive(result)
        return float(result.estimate[0])

    def basis(self, design: str) -> Note | None:
        """A note for where the measure's name does not say what it was computed from."""
        if self.is_at_one_time:
            return None
        return {
            CASE_CONTROL: Note("from-odds-ratio"),
            CROSS_SECTIONAL: Note("from-prevalences"),
        }.get(design)


def _one_minus(result: Estimates) -> None:
    result.transform(lambda ratio: 1 - ratio, increasing=False)


def _note_protective(result: Estimates) -> None:
    result.notes.add(result.high < 0, Note("protective"))


def _among_exposed(result: Estimates) -> None:
    result.transform(lambda ratio: 1 - 1 / ratio, increasing=True)
    _note_protective(result)


def _in_population(result: Estimates) -> None:
    _one_minus(result)
    _note_protective(result)


def _needed_to_treat(result: Estimates) -> None:
    low, high = result.low, result.high
    result.notes.add((low < 0) & (high > 0), Note("through-infinity"))
    # The signs of zero are chosen so that an interval which ends at no effect keeps its side.
    result.estimate = 1 / (0 - result.estimate)
    result.low, result.high = np.where(low == 0, -np.inf, -1 / low), 1 / (0 - high)


MEASURES = {
    measure.name: measure
    for measure in (
        Measure("risk_ratio", RISK_RATIO, needs_follow_up=True),
        Measure("prevalence_ratio", RISK_RATIO, is_at_one_time=True),
        Measure("odds_ratio", ODDS_RATIO, odds=ODDS_RATIO, is_at_one_time=True),
        Measure("risk_difference", RISK_DIFFERENCE),
        Measure("prevalence_difference", RISK_DIFFERENCE, is_at_one_time=True),
        Measure("rate_ratio", rates=RATE_RATIO),
        Measure("rate_difference", rates=RATE_DIFFERENCE),
        Measure("hazard_ratio", rates=HAZARD_RATIO),
        Measure("attributable_proportion", RISK_RATIO, RATE_RATIO, ODDS_RATIO, _among_exposed),
        Measure(
            "population_attributable_proportion",
            population.REMAINING_RISK,
            population.REMAINING_RATE,
            population.REMAINING_ODDS,
            _in_population,
        ),
        Measure("population_risk_difference", population.EXCESS_RISK, population.EXCESS_RATE),
        Measure("vaccine_efficacy", RISK_RATIO, RATE_RATIO, ODDS_RATIO, _one_minus),
        Measure("relative_risk_reduction", RISK_RATIO, RATE_RATIO, derive=_one_minus),
        Measure(
            "number_needed_to_treat", RISK_DIFFERENCE, derive=_needed_to_treat, needs_follow_up=True
        ),
    )
}
FREQUENCIES = {
    measure.name: measure
    for measure in (
        Measure("risk", RISK, needs_follow_up=True),
        Measure("prevalence", RISK, is_at_one_time=True),
        Measure("odds", ODDS, is_at_one_time=True),
        Measure("rate", rates=RATE),
        Measure("median_survival", MEDIAN_TIME, needs_follow_up=True),
        Measure("standardized_rate", rates=STANDARDIZED_RATE),
        Measure("standardized_ratio", rates=OBSERVED_OVER_EXPECTED),
    )
}
# A test of no association needs no scale, so it takes the one that any design shows. Only with
# rates can it be refused, and its name is for that message.
ASSOCIATION = Measure("a test of rates", ODDS_RATIO, RATE_RATIO, ODDS_RATIO)
OWN_RATIO = {COHORT: "risk_ratio", CASE_CONTROL: "odds_ratio", CROSS_SECTIONAL: "prevalence_ratio"}


def _check_population(name: str, design: str, query: Query) -> None:
    if query.increments:
        raise EpiError(f"{name} compares everyone with no exposure, so it takes no increment=.")
    if design == TRIAL:
        raise EpiError(
            f"design='trial' cannot estimate {name}: the study chose how many are exposed, so it "
            "shows no population. Use risk_difference or number_needed_to_treat."
        )
