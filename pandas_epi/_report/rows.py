"""Reading a result frame back, whatever filtering, `concat` or a CSV file has done to it."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from .._counting.arrays import check_frame
from .._errors import EpiError, listing
from .._reading.words import label_of
from .._schema import (
    ADJUSTED,
    CORRECTED,
    COUNTED_CASES,
    CRUDE,
    FROM_ODDS,
    FROM_PREVALENCE,
    RESULT_COLUMNS,
)

RATIO, DIFFERENCE, PROPORTION, FREQUENCY, NEEDED = (
    "ratio",
    "difference",
    "attributable proportion",
    "frequency",
    "number needed to treat",
)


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
}
# A blank key is a group of missing values, or a row that `concat` brought from an ungrouped result.
BLANK = "(blank)"


@dataclass(frozen=True)
class Row:
    values: Mapping[Hashable, Any]
    keys: Mapping[str, str]  # what sets the row apart: groups, strata, the user's own columns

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
        return self.has("exposed_cases") or self.is_test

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
        if self.measure == "odds_ratio" or FROM_ODDS in self.text("note"):
            return "odds"
        return "prevalence" if FROM_PREVALENCE in self.text("note") else "risk"

    @property
    def interval(self) -> tuple[float, float, float]:
        return self.number("estimate"), self.number("conf_low"), self.number("conf_high")

    @property
    def null(self) -> float | None:
        return {RATIO: 1.0, DIFFERENCE: 0.0, PROPORTION: 0.0}.get(self.scale)

    @property
    def includes_null(self) -> bool:
        _, low, high = self.interval
        if self.scale == NEEDED:
            return low > 0 > high or math.isinf(low) or math.isinf(high)
        return self.null is not None and low <= self.null <= high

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
        return CORRECTED in self.text("note")

    @property
    def key_phrases(self) -> list[str]:
        return [f"{name} = {value}" if name else value for name, value in self.keys.items()]


def read_rows(result: pd.DataFrame) -> list[Row]:
    check_frame(result)
    frame = _with_index_as_keys(result)
    columns = list(frame.columns)
    # The `by` keys come first and may have any name, even that of another result's column.
    start = next((at for at, name in enumerate(columns) if name in _FIRST_COLUMNS), len(columns))
    is_stratified = "kind" in columns and "change" in columns
    marker = columns.index("kind") if is_stratified else len(columns)
    own = [name for name in columns[start:] if name in RESULT_COLUMNS] + ["kind"] * is_stratified
    _check_columns(own, columns)
    keys = [
        name
        for at, name in enumerate(columns)
        if name not in own and _is_key(name, frame[name], leads=at < start)
    ]
    strata = [name for name in keys if columns.index(name) > marker]

    rows = []
    for record in frame.to_dict("records"):
        is_overall = is_stratified and label_of(record["kind"]) in (CRUDE, ADJUSTED)
        labels = {
            "" if _is_unnamed(name) else str(name): label_of(record[name]) or BLANK
            for name in keys
            if not (is_overall and name in strata and not label_of(record[name]))
        }
        row = Row({name: record[name] for name in own}, labels)
        if row.measure not in KINDS and not (row.is_test and row.has("test")):
            raise EpiError(f"Column 'measure' holds {row.measure!r}, which is no measure's name.")
        rows.append(row)
    return rows


_FIRST_COLUMNS = ("exposure", "outcome", "measure")


def _check_columns(own: list[Any], columns: list[Any]) -> None:
    needed = ["test", "p_value"] if "test" in own and "measure" not in own else []
    needed = needed or [
        "measure",
        "estimate",
        "conf_low",
        "conf_high",
        "conf_level",
        "outcome",
        "event",
    ]
    if "exposure" in own or "exposed_cases" in own:
        needed += ["exposure", "level", "reference"]
    if lacking := [name for name in needed if name not in own]:
        raise EpiError(
            f"This needs a measure's result, but the frame lacks {listing(map(repr, lacking))}. "
            "Call it on a whole result, such as df.epi.risk_ratio(...)."
        )
    if len(set(columns)) < len(columns):
        raise EpiError("The result has two columns of one name. Join results by rows, not columns.")


def _with_index_as_keys(result: pd.DataFrame) -> pd.DataFrame:
    """Index levels that say something, as leading columns."""
    frame = result.copy(deep=False)
    for at, name in reversed(list(enumerate(result.index.names))):
        values = result.index.get_level_values(at)
        if name not in frame.columns and (name is not None or values.dtype.kind not in "iu"):
            frame.insert(0, f"Unnamed: index {at}" if name is None else name, values.array)
    return frame


def _is_unnamed(name: Hashable) -> bool:
    return str(name).startswith("Unnamed: ")


def _is_key(name: Hashable, values: "pd.Series[Any]", leads: bool) -> bool:
    if (_is_unnamed(name) or name == "index") and values.dtype.kind in "iu":
        return False  # row numbers that were saved with the result
    if leads:
        return True
    # Further on, `concat` puts the keys of later results, and users put their own figures.
    if values.dtype.kind == "f":
        return bool((values.dropna() % 1 == 0).all())
    return max((len(label_of(value)) for value in values), default=0) <= 60
