"""One row of a result, with the report's labels, and what it means."""

import math
from collections import defaultdict
from dataclasses import dataclass, field, replace
from functools import cached_property

import pandas as pd

from .._reading.arguments.query import VarianceKind
from .._reading.arguments.settings import CASE_CONTROL, COHORT, CROSS_SECTIONAL, DESIGNS, TRIAL
from .._results.reader import read_result
from .._results.row_kinds import (
    DIFFERENCE,
    EXCESS,
    FREQUENCY,
    MEDIAN,
    NEEDED,
    PROPORTION,
    RATIO,
    SCALES,
    SHARES,
)
from .._results.schema import (
    ADJUSTED,
    INTERACTION,
    NOTE,
    NOTE_CODES,
    OVERALL,
    REPORT_INFO,
    TREND_IN_MODEL,
)
from .._results.stored_row import BLANK, StoredRow
from .wording.labels import Labels
from .wording.notes import WordedNote
from .wording.notes_from_prose import stored_notes
from .wording.style import Style

# Any other measure's title is its name, with spaces.
_TITLES = {
    MEDIAN: "Median time",
    "standardized_rate": "Standardised rate",
    "standardized_ratio": "Standardised ratio",
    "reri": "Relative excess risk due to interaction",
    "interaction_attributable_proportion": "Proportion attributable to interaction",
}
# The methods whose arms' risks are standardised, where there is anything to adjust for.
_MARGINAL = ("standardized", "ipw", "doubly-robust", "direct")
# Keys that users add so that results by different columns stack: a column's name, and its value.
_VARIABLE_KEYS = ("factor", "variable", "characteristic", "")
_LEVEL_KEYS = ("level", "category", "value")
CORRECTIONS = ("corrected", "corrected-strata")


@dataclass(frozen=True)
class Row(StoredRow):
    """A stored row, with what the reports need to know of it."""

    labels: Labels = field(default_factory=Labels)
    style: Style = field(default_factory=Style)

    def label(self, column: str) -> str:
        """The user's value in `column`, or a stand-in if CSV has lost it, as it does "None"."""
        return self.text(column) or f"(the {column})"

    def name(self, column: str) -> str:
        """What a reader calls the user's column that `column` holds."""
        return self.labels.name(self.label(column))

    def value(self, column: str, of: str) -> str:
        """What a reader calls the value in `column`, of the user's column that `of` holds."""
        return self.labels.value(self.text(of), self.label(column))

    @cached_property
    def groups(self) -> dict[str, str]:
        """Whom it is about. The keys Factor = "Age" and Level = "40+" become Age = "40+"."""
        groups = super().groups
        variable = next((key for key in groups if key.lower() in _VARIABLE_KEYS), None)
        if variable is None:
            return groups
        others = {key: value for key, value in groups.items() if key != variable}
        name = groups[variable]
        if any(name.lower() in (key.lower(), self.labels.name(key).lower()) for key in others):
            return others
        level = next((key for key in others if key.lower() in _LEVEL_KEYS), None)
        if level is None:
            return groups
        value = others.pop(level)
        return {**others, name: value}

    @property
    def covariates(self) -> list[str]:
        """What a reader calls each column that the row was adjusted for."""
        # Older formats cannot tell one name that holds a comma from two, but a label can.
        whole = ", ".join(self.adjusted_for)
        names = [whole] if whole in self.labels.names else self.adjusted_for
        return [self.labels.name(name) for name in names]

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
    def time_name(self) -> str:
        """What a reader calls the column of times."""
        return self.labels.name(self.time_column)

    @property
    def is_median(self) -> bool:
        return self.measure == MEDIAN

    @property
    def is_unreached(self) -> bool:
        """Whether it is a median that lies beyond the follow-up."""
        has_people = self.number("total") > 0 or self.has_note("median-not-reached")
        return self.is_median and not self.has("estimate") and has_people

    @property
    def interval(self) -> tuple[float, float, float]:
        """The estimate and its limits. A median's upper one is infinite if it is not reached."""
        estimate, low, high = super().interval
        is_open = self.is_median and not math.isnan(low) and math.isnan(high)
        return estimate, low, math.inf if is_open else high

    @property
    def is_test(self) -> bool:
        return not self.measure

    @property
    def compares(self) -> bool:
        return self.has("exposed_cases") or self.has("increment") or self.is_test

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
        return self.variance in (VarianceKind.CLUSTERS, VarianceKind.WEIGHTED_CLUSTERS)

    @property
    def is_weighted(self) -> bool:
        """Whether it is an estimate or a test that allows for a survey or for weights."""
        kinds = (VarianceKind.SURVEY, VarianceKind.WEIGHTS, VarianceKind.WEIGHTED_CLUSTERS)
        return self.variance in kinds

    @property
    def is_survey(self) -> bool:
        """Whether it allows for a survey design, and not only for weights."""
        return self.variance == VarianceKind.SURVEY

    @property
    def is_standardised(self) -> bool:
        return bool(self.adjusted_for) and self.text("method").startswith(_MARGINAL)

    @property
    def is_simulated(self) -> bool:
        return self.text("method") in ("probabilistic", "fox")

    @property
    def counts_give_risks(self) -> bool:
        """Whether cases over the total is the risk that the estimate rests on."""
        has_own = any(map(self.had, ("at", "unexposed_risk", "exposed_risk")))
        is_of_odds = self.quantity == "odds" or self.has_note("risks-from-sampling-fractions")
        return not (is_of_odds or self.is_weighted or has_own)

    @property
    def is_per_person_time(self) -> bool:
        """Whether `per` applies to the estimate. Beside a ratio it is for the arms' rates alone."""
        return self.has("per") and self.scale in (FREQUENCY, DIFFERENCE)

    @property
    def scale(self) -> str:
        return SCALES[self.measure]

    @property
    def measure_title(self) -> str:
        """The measure's usual title, whatever the study's design."""
        return _TITLES.get(self.measure, self.measure.replace("_", " ").capitalize())

    @property
    def title(self) -> str:
        title = self.measure_title
        if self.is_typed:
            return title
        if self.measure == "vaccine_efficacy" and not self.is_trial:
            return "Vaccine effectiveness"
        if self.is_interaction:
            return title
        return title.replace("Risk", self.quantity.title()).replace("risk", self.quantity)

    @property
    def quantity(self) -> str:
        """What the row's counts measure."""
        if self.measure.startswith("rate") or any(map(self.had, ("exposed_time", "time", "per"))):
            return "rate"
        if self.has_note("risks-from-sampling-fractions"):
            return "risk"
        if self.measure == "odds_ratio" or self.design == CASE_CONTROL:
            return "odds"
        is_prevalence = self.design == CROSS_SECTIONAL or self.measure == "prevalence_difference"
        return "prevalence" if is_prevalence else "risk"

    @property
    def frequency(self) -> str:
        """What the arms' own figures are, whichever measure compares them."""
        if self.quantity == "rate":
            return "rate"
        is_prevalence = self.design == CROSS_SECTIONAL or self.measure.startswith("prevalence_")
        return "prevalence" if is_prevalence else "risk"

    @property
    def design(self) -> str:
        # The notes say it too, for format 1 and for a frame that has lost the column.
        by_code = {"from-odds-ratio": CASE_CONTROL, "from-prevalences": CROSS_SECTIONAL}
        in_note = (design for code, design in by_code.items() if self.has_note(code))
        return DESIGNS.get(self.text("design")) or next(in_note, COHORT)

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
        """Whether there is an interval, and it leaves out the null."""
        _, low, high = self.interval
        return not (math.isnan(low) or math.isnan(high) or self.includes_null)

    @property
    def is_percent(self) -> bool:
        is_fraction = self.scale == DIFFERENCE and self.quantity != "rate"
        return is_fraction or self.scale == PROPORTION or self.measure in SHARES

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
    def subgroup(self) -> dict[str, str]:
        if self.is_overall or not self.has("subgroup"):
            return {}
        unknown = "(a level)" if "subgroup_level" in self.dropped else BLANK
        return {self.text("subgroup"): self.text("subgroup_level") or unknown}


def read_rows(
    result: pd.DataFrame, labels: Labels, style: Style, *, as_coded: bool = False
) -> list[Row]:
    """Read a result frame's rows, for a report with these labels and this style.

    With `as_coded`, a column that has no label keeps the data's own values, such as True or 1.
    """
    labels = replace(labels, words_all=not as_coded)
    rows = [Row(**vars(row), labels=labels, style=style) for row in read_result(result)]
    if style.has_fixed_headings:
        return rows
    labels = labels.with_yes_and_no(_values_found(rows, labels))
    return [replace(row, labels=labels) for row in rows]


def differ_in_time(rows: list[Row]) -> bool:
    """Whether one outcome is timed by several columns."""
    timed = {(row.text("outcome"), row.time_column) for row in rows if row.time_column}
    return len(timed) > len({outcome for outcome, _ in timed})


def _values_found(rows: list[Row], labels: Labels) -> dict[str, set[str]]:
    """The values of each exposure, and of each labelled key. Other keys may well be numbers."""
    found: dict[str, set[str]] = defaultdict(set)
    for row in rows:
        found[row.text("exposure")] |= {row.text("level"), row.text("reference")}
        found[row.text("other")] |= {row.text("other_level"), row.text("other_reference")} - {""}
        if row.has_more_levels or row.has_note("other-levels"):
            found[row.text("exposure")].add("others")
        for name, value in (row.groups | row.subgroup).items():
            if name in labels.names:
                found[name].add(value)
    return found
