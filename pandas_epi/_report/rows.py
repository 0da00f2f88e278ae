"""One row of a result, and what it means."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from .._errors import EpiError
from .._reading.arguments.settings import CASE_CONTROL, COHORT, CROSS_SECTIONAL, DESIGNS, TRIAL
from .._reading.values.words import label_of
from .._results.schema import (
    ADJUSTED,
    BY_SURVEY,
    CR2_ENDING,
    CR3_ENDING,
    INTERACTION,
    NOTE,
    NOTE_CODES,
    OVERALL,
    REPORT_INFO,
    TREND_IN_MODEL,
)
from .._results.stored_notes import read_info
from .wording.labels import Labels
from .wording.notes import WordedNote
from .wording.notes_from_prose import stored_notes

RATIO, DIFFERENCE, PROPORTION, FREQUENCY, NEEDED = (
    "ratio",
    "difference",
    "attributable proportion",
    "frequency",
    "number needed to treat",
)
EXCESS = "relative excess risk"


class MeasureKind(NamedTuple):
    title: str
    scale: str


KINDS = {
    "risk": MeasureKind("Risk", FREQUENCY),
    "prevalence": MeasureKind("Prevalence", FREQUENCY),
    "odds": MeasureKind("Odds", FREQUENCY),
    "rate": MeasureKind("Rate", FREQUENCY),
    "standardized_rate": MeasureKind("Standardised rate", FREQUENCY),
    "standardized_ratio": MeasureKind("Standardised ratio", RATIO),
    "risk_ratio": MeasureKind("Risk ratio", RATIO),
    "prevalence_ratio": MeasureKind("Prevalence ratio", RATIO),
    "odds_ratio": MeasureKind("Odds ratio", RATIO),
    "rate_ratio": MeasureKind("Rate ratio", RATIO),
    "hazard_ratio": MeasureKind("Hazard ratio", RATIO),
    "risk_difference": MeasureKind("Risk difference", DIFFERENCE),
    "rate_difference": MeasureKind("Rate difference", DIFFERENCE),
    "population_risk_difference": MeasureKind("Population risk difference", DIFFERENCE),
    "attributable_proportion": MeasureKind("Attributable proportion", PROPORTION),
    "population_attributable_proportion": MeasureKind(
        "Population attributable proportion", PROPORTION
    ),
    "vaccine_efficacy": MeasureKind("Vaccine efficacy", PROPORTION),
    "number_needed_to_treat": MeasureKind("Number needed to treat", NEEDED),
    "relative_risk_reduction": MeasureKind("Relative risk reduction", PROPORTION),
    "ratio_of_ratios": MeasureKind("Ratio of ratios", RATIO),
    "reri": MeasureKind("Relative excess risk due to interaction", EXCESS),
    "interaction_attributable_proportion": MeasureKind(
        "Proportion attributable to interaction", PROPORTION
    ),
    "synergy_index": MeasureKind("Synergy index", RATIO),
    "sensitivity": MeasureKind("Sensitivity", FREQUENCY),
    "specificity": MeasureKind("Specificity", FREQUENCY),
    "positive_predictive_value": MeasureKind("Positive predictive value", FREQUENCY),
    "negative_predictive_value": MeasureKind("Negative predictive value", FREQUENCY),
    "positive_likelihood_ratio": MeasureKind("Positive likelihood ratio", RATIO),
    "negative_likelihood_ratio": MeasureKind("Negative likelihood ratio", RATIO),
    "diagnostic_odds_ratio": MeasureKind("Diagnostic odds ratio", RATIO),
}
OF_ACCURACY = list(KINDS)[-7:]
_FRACTIONS = ("risk", "prevalence", *OF_ACCURACY[:4])
# The methods whose arms' risks are standardised, where there is anything to adjust for.
_MARGINAL = ("standardized", "ipw", "doubly-robust", "direct")
# With its keys, these columns say what a row is about.
IDENTITY = (
    *("exposure", "level", "reference", "outcome", "measure", "kind", "at", "index_test"),
    *("model", "subgroup", "subgroup_level", "part", "other", "other_level"),
)
CORRECTIONS = ("corrected", "corrected-strata")
# A blank key is a group of missing values, or a row that `concat` brought from an ungrouped result.
BLANK = "(blank)"


@dataclass(frozen=True)
class Row:
    values: Mapping[Hashable, Any]
    keys: Mapping[str, str]  # what sets the row apart: groups, strata, the user's own columns
    ungrouped: frozenset[str] = frozenset()  # keys that are blank as they belong to other rows
    strata: frozenset[str] = frozenset()  # keys that are the strata of a stratified table
    index: Hashable = 0
    labels: Labels = field(default_factory=Labels)

    def text(self, column: str) -> str:
        return label_of(self.values.get(column))

    def label(self, column: str) -> str:
        """A user's value. pandas reads the labels "None" and "NA" from CSV as missing."""
        return self.text(column) or f"(the {column})"

    def name(self, column: str) -> str:
        """What a reader calls the user's column that `column` holds."""
        return self.labels.name(self.label(column))

    def value(self, column: str, of: str) -> str:
        """What a reader calls the value in `column`, of the user's column that `of` holds."""
        return self.labels.value(self.text(of), self.label(column))

    def number(self, column: str) -> float:
        text = self.text(column)
        try:
            value = float(text) if text else math.nan
        except ValueError:
            raise EpiError(
                f"Column {column!r} holds {text!r}, which is not a number. If the result came "
                "from a file with decimal commas, read it with decimal=','."
            ) from None
        # read_csv can move a float's last digits, which must not decide how a half is rounded.
        return value if value.is_integer() else float(f"{value:.14g}")

    def has(self, column: str) -> bool:
        return self.text(column) != ""

    @cached_property
    def notes(self) -> list[WordedNote]:
        note, codes, info = map(self.text, (NOTE, NOTE_CODES, REPORT_INFO))
        return stored_notes(note, codes, info, self.labels, self.text("exposure"))

    def has_note(self, *codes: str) -> bool:
        return any(note.code in codes for note in self.notes)

    @property
    def counts_rows(self) -> bool:
        """Whether its totals are of rows, of which a person may have several."""
        return self.has_note("totals-are-rows", "pieces-as-people", "pieces-without-entry")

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
        is_estimated = self.has("conf_low") or self.has("part") or not self.has("estimate")
        is_level = self.has("exposed_cases") and not is_estimated
        return is_level and self.text("level") == self.text("reference")

    @property
    def is_overall(self) -> bool:
        """Whether it is the row of everyone, among subgroups."""
        return self.text("subgroup") == OVERALL and not self.has("subgroup_level")

    @property
    def is_interaction(self) -> bool:
        """Whether it measures an interaction, and so compares no two arms."""
        return self.text("part") == INTERACTION

    @property
    def is_trend(self) -> bool:
        return self.text("test") in ("cochran-armitage", TREND_IN_MODEL)

    @property
    def tests_all_levels(self) -> bool:
        return self.is_test and (self.is_trend or self.number("dof") > 1)

    @property
    def is_population(self) -> bool:
        return self.measure.startswith("population")

    @property
    def is_impact(self) -> bool:
        """Whether it says what the exposure does, which only a cause can."""
        if self.is_test or self.is_interaction:
            return False
        return self.scale in (PROPORTION, NEEDED) or self.is_population

    @property
    def is_trial(self) -> bool:
        return self.text("design") == TRIAL

    @property
    def is_clustered(self) -> bool:
        return self.text("method").endswith((CR2_ENDING, CR3_ENDING))

    @property
    def is_weighted(self) -> bool:
        if variance := read_info(self.text(REPORT_INFO)).get("variance"):
            return bool(variance == BY_SURVEY)
        # Before format 3, only a survey or clusters gave degrees of freedom.
        return not self.is_test and self.has("dof") and not self.is_clustered

    @property
    def is_standardised(self) -> bool:
        return self.has("adjusted_for") and self.text("method").startswith(_MARGINAL)

    @property
    def is_simulated(self) -> bool:
        return self.text("method") in ("probabilistic", "fox")

    @property
    def counts_give_risks(self) -> bool:
        """Whether cases over the total is the risk that the estimate rests on."""
        has_own = self.has("at") or self.has("unexposed_risk") or self.has("exposed_risk")
        is_of_odds = self.quantity == "odds" or self.has_note("risks-from-sampling-fractions")
        return not (is_of_odds or self.is_weighted or has_own)

    @property
    def is_per_person_time(self) -> bool:
        """On a ratio's row, `per` is the unit of the arms' rates alone."""
        return self.has("per") and self.scale in (FREQUENCY, DIFFERENCE)

    @property
    def scale(self) -> str:
        return KINDS[self.measure].scale

    @property
    def title(self) -> str:
        title = KINDS[self.measure].title
        if self.measure == "vaccine_efficacy" and not self.is_trial:
            return "Vaccine effectiveness"
        if self.is_interaction:
            return title
        return title.replace("Risk", self.quantity.title()).replace("risk", self.quantity)

    @property
    def quantity(self) -> str:
        """What the row's counts measure."""
        if self.has("exposed_time") or self.has("time"):
            return "rate"
        if self.has_note("risks-from-sampling-fractions"):
            return "risk"
        if self.measure == "odds_ratio" or self.design == CASE_CONTROL:
            return "odds"
        return "prevalence" if self.design == CROSS_SECTIONAL else "risk"

    @property
    def frequency(self) -> str:
        """What the arms' own figures are, whichever measure compares them."""
        if self.quantity == "rate":
            return "rate"
        is_prevalence = self.design == CROSS_SECTIONAL or self.measure == "prevalence_ratio"
        return "prevalence" if is_prevalence else "risk"

    @property
    def design(self) -> str:
        # Format 1 has no column for it.
        by_code = {"from-odds-ratio": CASE_CONTROL, "from-prevalences": CROSS_SECTIONAL}
        in_note = (design for code, design in by_code.items() if self.has_note(code))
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
        return is_fraction or self.scale == PROPORTION or self.measure in _FRACTIONS

    @property
    def is_whole_table(self) -> bool:
        """Whether it came from cells, and so has no labels of the user's."""
        return (self.text("exposure"), self.text("level")) == ("exposure", "exposed")

    @property
    def is_pooled(self) -> bool:
        is_weighted_mean = self.text("method").startswith("mantel-haenszel")
        if self.has("subgroup"):
            return self.is_overall
        return self.text("kind") == ADJUSTED or is_weighted_mean

    @property
    def is_corrected(self) -> bool:
        if self.has("correction"):
            return self.number("correction") > 0
        return self.has_note(*CORRECTIONS)

    @property
    def groups(self) -> dict[str, str]:
        """The keys that it was grouped by, and their values."""
        return {name: value for name, value in self.keys.items() if name not in self.ungrouped}

    @property
    def subgroup(self) -> dict[str, str]:
        if self.is_overall or not self.has("subgroup"):
            return {}
        return {self.text("subgroup"): self.text("subgroup_level") or BLANK}
