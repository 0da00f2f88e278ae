"""One row of a result, and what it means."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from .._errors import EpiError
from .._reading.settings import CASE_CONTROL, COHORT, CROSS_SECTIONAL, DESIGNS
from .._reading.words import label_of
from .._schema import (
    ADJUSTED,
    CORRECTED,
    COUNTED_CASES,
    FROM_ODDS,
    FROM_PREVALENCE,
)

RATIO, DIFFERENCE, PROPORTION, FREQUENCY, NEEDED = (
    "ratio",
    "difference",
    "attributable proportion",
    "frequency",
    "number needed to treat",
)
EXCESS = "relative excess risk"


class Kind(NamedTuple):
    title: str
    scale: str


KINDS = {
    "risk": Kind("Risk", FREQUENCY),
    "prevalence": Kind("Prevalence", FREQUENCY),
    "odds": Kind("Odds", FREQUENCY),
    "rate": Kind("Rate", FREQUENCY),
    "standardized_rate": Kind("Standardised rate", FREQUENCY),
    "standardized_ratio": Kind("Standardised ratio", RATIO),
    "risk_ratio": Kind("Risk ratio", RATIO),
    "prevalence_ratio": Kind("Prevalence ratio", RATIO),
    "odds_ratio": Kind("Odds ratio", RATIO),
    "rate_ratio": Kind("Rate ratio", RATIO),
    "hazard_ratio": Kind("Hazard ratio", RATIO),
    "risk_difference": Kind("Risk difference", DIFFERENCE),
    "rate_difference": Kind("Rate difference", DIFFERENCE),
    "population_risk_difference": Kind("Population risk difference", DIFFERENCE),
    "attributable_proportion": Kind("Attributable proportion", PROPORTION),
    "population_attributable_proportion": Kind("Population attributable proportion", PROPORTION),
    "vaccine_efficacy": Kind("Vaccine efficacy", PROPORTION),
    "number_needed_to_treat": Kind("Number needed to treat", NEEDED),
    "relative_risk_reduction": Kind("Relative risk reduction", PROPORTION),
    "ratio_of_ratios": Kind("Ratio of ratios", RATIO),
    "reri": Kind("Relative excess risk due to interaction", EXCESS),
    "interaction_attributable_proportion": Kind(
        "Proportion attributable to interaction", PROPORTION
    ),
    "synergy_index": Kind("Synergy index", RATIO),
    "sensitivity": Kind("Sensitivity", FREQUENCY),
    "specificity": Kind("Specificity", FREQUENCY),
    "positive_predictive_value": Kind("Positive predictive value", FREQUENCY),
    "negative_predictive_value": Kind("Negative predictive value", FREQUENCY),
    "positive_likelihood_ratio": Kind("Positive likelihood ratio", RATIO),
    "negative_likelihood_ratio": Kind("Negative likelihood ratio", RATIO),
    "diagnostic_odds_ratio": Kind("Diagnostic odds ratio", RATIO),
}
OF_ACCURACY = list(KINDS)[-7:]
# A blank key is a group of missing values, or a row that `concat` brought from an ungrouped result.
BLANK = "(blank)"


@dataclass(frozen=True)
class Row:
    values: Mapping[Hashable, Any]
    keys: Mapping[str, str]  # what sets the row apart: groups, strata, the user's own columns
    ungrouped: frozenset[str] = frozenset()  # keys that are blank as they belong to other rows

    def text(self, column: str) -> str:
        return label_of(self.values.get(column))

    def label(self, column: str) -> str:
        """A user's value. pandas reads the labels "None" and "NA" from CSV as missing."""
        return self.text(column) or f"(the {column})"

    def number(self, column: str) -> float:
        text = self.text(column)
        try:
            return float(text) if text else math.nan
        except ValueError:
            raise EpiError(
                f"Column {column!r} holds {text!r}, which is not a number. If the result came "
                "from a file with decimal commas, read it with decimal=','."
            ) from None

    def has(self, column: str) -> bool:
        return self.text(column) != ""

    @property
    def measure(self) -> str:
        return self.text("measure")

    @property
    def is_test(self) -> bool:
        return not self.measure

    @property
    def compares(self) -> bool:
        return self.has("exposed_cases") or self.has("increment") or self.is_test

    @property
    def is_reference(self) -> bool:
        """Whether it is a reference level's own row in an effect table."""
        return self.has("model") and self.text("level") == self.text("reference")

    @property
    def scale(self) -> str:
        return KINDS[self.measure].scale

    @property
    def title(self) -> str:
        title = KINDS[self.measure].title
        return title.replace("Risk", self.quantity.title()).replace("risk", self.quantity)

    @property
    def quantity(self) -> str:
        """What the row's counts measure."""
        if self.has("exposed_time"):
            return "rate"
        if self.measure == "odds_ratio" or self.design == CASE_CONTROL:
            return "odds"
        return "prevalence" if self.design == CROSS_SECTIONAL else "risk"

    @property
    def design(self) -> str:
        phrases = {FROM_ODDS: CASE_CONTROL, FROM_PREVALENCE: CROSS_SECTIONAL}
        in_note = (design for phrase, design in phrases.items() if phrase in self.text("note"))
        return DESIGNS.get(self.text("design")) or next(in_note, COHORT)

    @property
    def interval(self) -> tuple[float, float, float]:
        return self.number("estimate"), self.number("conf_low"), self.number("conf_high")

    @property
    def null(self) -> float | None:
        return {RATIO: 1.0, DIFFERENCE: 0.0, EXCESS: 0.0, PROPORTION: 0.0}.get(self.scale)

    @property
    def includes_null(self) -> bool:
        _, low, high = self.interval
        if self.scale == NEEDED:
            return low > 0 > high or math.isinf(low) or math.isinf(high)
        return self.null is not None and low <= self.null <= high

    @property
    def excludes_null(self) -> bool:
        """Only then may a sentence give a verdict."""
        _, low, high = self.interval
        return not (math.isnan(low) or math.isnan(high) or self.includes_null)

    @property
    def is_percent(self) -> bool:
        is_fraction = self.scale == DIFFERENCE and self.quantity != "rate"
        return is_fraction or self.scale == PROPORTION or self.measure in ("risk", "prevalence")

    @property
    def outcome(self) -> str:
        if self.text("event") == COUNTED_CASES:
            return "the outcome" if self.text("outcome") == "outcome" else self.label("outcome")
        return f"{self.label('outcome')} = {self.label('event')}"

    @property
    def is_whole_table(self) -> bool:
        """Whether it came from cells, and so has no labels of the user's."""
        return (self.text("exposure"), self.text("level")) == ("exposure", "exposed")

    @property
    def is_pooled(self) -> bool:
        return self.text("kind") == ADJUSTED or self.text("method").startswith("mantel-haenszel")

    @property
    def is_corrected(self) -> bool:
        if self.has("correction"):
            return self.number("correction") > 0
        return CORRECTED in self.text("note")

    @property
    def key_phrases(self) -> list[str]:
        own = ((name, value) for name, value in self.keys.items() if name not in self.ungrouped)
        return [f"{name} = {value}" if name else value for name, value in own]
