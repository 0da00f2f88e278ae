"""A call's arguments about the data, checked, and sorted into one of the input forms."""

import math
import sys
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from enum import Enum, StrEnum, auto
from functools import cached_property
from typing import Any

import pandas as pd

from ..._errors import ArgumentError, EpiError, listing
from ..._stats.notes import Note
from ..values import unknown_codes
from .formula import TermSpec, read_terms
from .names import as_list, check_name, names_of
from .settings import as_number
from .survey import Survey, read_survey, survey_columns

ARMS = ("unexposed", "exposed")
_SIZES = ("noncases", "total", "time")
CELL_NAMES = tuple(f"{arm}_{part}" for arm in ARMS[::-1] for part in ("cases", *_SIZES))
_AMOUNTS = ("count", "cases", "noncases", "total", "time", "entry", "expected")
_VALUES = ("exposed", "reference", "event", "nonevent", "competing", "missing")
FOR_PERSON_TIME = "For person-time use rate, rate_ratio or rate_difference."
_RIVALS = (
    ("outcome", "cases"),
    ("outcome", "total"),
    ("outcome", "noncases"),
    ("count", "cases"),
    ("total", "noncases"),
    ("total", "time"),
    ("noncases", "time"),
    ("cases", "event"),
    ("cases", "nonevent"),
)
_WHOLE_CURVE = sys.float_info.max / 2  # a time after all follow-up
_NOT_WITH_CELLS = ("exposure", "outcome", "increment", "at", *_AMOUNTS, *_VALUES)


class OutcomeKind(Enum):
    """What is known of the outcome."""

    BINARY = auto()  # who is a case
    RATE = auto()  # cases and person-time, which may be summed
    HAZARD = auto()  # each person's own time to the event
    RISK_BY_TIME = auto()  # the same, for the risk by a given time


class VarianceKind(StrEnum):
    """Where standard errors come from. Results store these words, so never change one."""

    OWN = ""  # the estimator's own formula, or a sandwich by row if it has none
    ROWS = "rows"  # a sandwich by row, with a small-sample correction
    CLUSTERS = "clusters"  # the same by cluster
    SURVEY = "survey"  # Taylor linearisation, with no correction
    # A result states SURVEY as one of these where nothing shows that the data are from a survey.
    WEIGHTS = "weights"
    WEIGHTED_CLUSTERS = "weighted-clusters"


@dataclass(frozen=True)
class Query:
    """Which columns a call reads, and in which roles."""

    exposures: tuple[Hashable, ...]  # none for a frequency, or for whole tables
    outcome: Hashable | None
    amounts: Mapping[str, Hashable]  # the numeric columns, by argument or by cell name
    by: tuple[Hashable, ...]
    strata: tuple[Hashable, ...]
    terms: tuple[TermSpec, ...]  # of covariates=
    matched: tuple[Hashable, ...]
    values: Mapping[str, Any]  # exposed=, reference=, event=, nonevent=, competing=, missing=
    increments: Mapping[Hashable, float]  # for the exposures that are numbers
    survey: Survey | None
    outcome_kind: OutcomeKind
    variance_kind: VarianceKind
    robust: bool  # method="robust"
    subset: Hashable | None
    at: float | None
    has_standard: bool
    data_warnings: tuple[Note, ...]  # about the call itself
    # Of models to be compared with this one. Rows that they would lack are left out here too.
    other_terms: tuple[TermSpec, ...] = ()
    sums_tables: bool = False  # whole tables are added up, even with no by=
    margin_of: tuple[Hashable, ...] = ()  # with margins=: the by= columns that it takes together
    keeps_rows: bool = False  # each row is a pattern, for a result that has a value for each
    keeps_zero_weights: bool = False  # those rows stay in the domain, for figures before weighting
    takes_any_outcome: bool = False  # one that is not yes/no is read as its levels
    judges_whole_outcome: bool = False  # a subset's lone "N" is no "no" if others hold "S"
    # What the plan's estimator needs of the rows.
    inverse_weighted: bool = False  # each person's own time, for a sandwich by person
    weighs_people: bool = False  # one row a person, as it counts the share of people exposed

    @property
    def whole_tables(self) -> bool:
        return "exposed_cases" in self.amounts

    @property
    def is_margin(self) -> bool:
        return bool(self.margin_of)

    @property
    def table_per_row(self) -> bool:
        return self.whole_tables and not (
            self.by or self.adjusted_for or self.uses_sandwich or self.sums_tables
        )

    @property
    def timed(self) -> bool:
        """Whether its denominators are person-time."""
        return self.outcome_kind in (OutcomeKind.RATE, OutcomeKind.HAZARD)

    @property
    def has_follow_up(self) -> bool:
        return self.outcome_kind is not OutcomeKind.BINARY

    @property
    def is_whole_curve(self) -> bool:
        """Whether it is about the risk at every time, and not by one that the user chose."""
        return self.at == _WHOLE_CURVE

    @property
    def keeps_times(self) -> bool:
        """Whether it needs each person's time, and not their sum."""
        return self.outcome_kind in (OutcomeKind.HAZARD, OutcomeKind.RISK_BY_TIME)

    @property
    def aggregated(self) -> bool:
        return self.outcome is None or "count" in self.amounts

    @property
    def weighted(self) -> bool:
        return "weights" in self.amounts

    @property
    def uses_sandwich(self) -> bool:
        """Whether standard errors come from how the rows were sampled, whatever the estimator."""
        return self.variance_kind is not VarianceKind.OWN

    @property
    def stated_variance(self) -> VarianceKind:
        """The kind of variance, for a result. Weights need not come from a survey."""
        roles = tuple(survey_columns(self.survey))
        if roles == ("weights",):
            return VarianceKind.WEIGHTS
        if roles == ("weights", "cluster"):
            return VarianceKind.WEIGHTED_CLUSTERS
        return self.variance_kind

    @property
    def few_clusters(self) -> bool:
        """Whether it has cluster= alone, which gets a small-sample correction."""
        return self.variance_kind is VarianceKind.CLUSTERS

    @property
    def keeps_amounts(self) -> bool:
        """Whether rows whose times or weights differ must stay apart, and not be summed."""
        is_clustered = self.survey is not None and self.survey.cluster is not None
        by_person = self.uses_sandwich or (self.inverse_weighted and self.timed)
        # Satterthwaite's degrees of freedom must not depend on whether a model's rows were summed.
        is_corrected = self.few_clusters and self.timed and bool(self.terms or self.increments)
        return self.keeps_times or is_corrected or (by_person and not is_clustered)

    @property
    def sets(self) -> tuple[Hashable, ...]:
        """The columns within whose levels the arms are compared."""
        return self.matched or self.strata

    @cached_property
    def covariates(self) -> tuple[Hashable, ...]:
        return tuple(dict.fromkeys(name for term in self.terms for name in term.columns))

    @cached_property
    def must_be_known(self) -> tuple[Hashable, ...]:
        others = (name for term in self.other_terms for name in term.columns)
        return tuple(dict.fromkeys((*self.covariates, *others)))

    @cached_property
    def together(self) -> set[Hashable]:
        """The exposures that are also covariates, and so share their rows."""
        others = {term.columns[0] for term in self.other_terms if term.expression is None}
        return {*self.plain_covariates, *others} & set(self.exposures)

    @cached_property
    def plain_covariates(self) -> set[Hashable]:
        """The covariates that are a term as they stand."""
        return {term.columns[0] for term in self.terms if term.expression is None}

    @property
    def adjusted_for(self) -> tuple[Hashable, ...]:
        return tuple(dict.fromkeys((*self.sets, *self.covariates)))

    def adjusting(self, exposure: Hashable) -> list[Hashable]:
        """The columns that an exposure is adjusted for. As a covariate, it is not among them."""
        return [name for name in self.adjusted_for if name != exposure or name in self.sets]

    @cached_property
    def keys(self) -> tuple[Hashable, ...]:
        """The columns, besides an exposure, whose distinct values are analysed."""
        outcome = () if self.outcome is None else (self.outcome,)
        return tuple(dict.fromkeys((*self.by, *self.sets, *self.must_be_known, *outcome)))

    @property
    def axes(self) -> tuple[Hashable, ...]:
        """The keys, and the columns that say how the rows were chosen."""
        sampling = (name for role, name in survey_columns(self.survey).items() if role != "weights")
        subset = () if self.subset is None else (self.subset,)
        merged = self.margin_of if self.matched else ()  # to see if that merges their sets
        return tuple(dict.fromkeys((*self.keys, *sampling, *subset, *merged)))

    @property
    def columns(self) -> list[Hashable]:
        return list(dict.fromkeys((*self.axes, *self.exposures, *self.amounts.values())))

    def margin(self) -> "Query":
        if not self.by:
            raise ArgumentError("margins= adds a group of everyone to those of by=. Add by=.")
        return replace(self, by=(), sums_tables=True, margin_of=self.by)

    def without_strata(self) -> "Query":
        return replace(self, strata=())

    def unadjusted(self) -> "Query":
        return replace(self, strata=(), matched=(), terms=())

    def with_strata_as_groups(self) -> "Query":
        return replace(
            self, by=tuple(dict.fromkeys((*self.by, *self.strata))), strata=(), data_warnings=()
        )

    def modifies_effect(self, term: TermSpec) -> bool:
        """Whether it is a formula that names an exposure."""
        return bool(term.expression) and not set(term.columns).isdisjoint(self.exposures)

    def with_same_rows_as(self, terms: Iterable[TermSpec]) -> "Query":
        """Leave out the rows that a model with these terms would lack."""
        return replace(self, other_terms=tuple(terms))

    def named(self, argument: str, column: Hashable) -> list[Any]:
        return values_for(self.values.get(argument), column)

    def missing_in(self, column: Hashable) -> list[Any]:
        """The values that a dict in missing= names for the column. A bare value names none."""
        is_dict = isinstance(self.values.get("missing"), Mapping)
        return self.named("missing", column) if is_dict else []

    def named_missing(self, column: Hashable) -> list[Any]:
        """The values that missing= names for a column of levels, with any bare value for it."""
        if column in self.exposures or (self.takes_any_outcome and column == self.outcome):
            return self.named("missing", column)
        return self.missing_in(column)

    def vouches_for(self, column: Hashable) -> bool:
        """Whether missing={column: []} says that all of its values are real, as they stand."""
        return unknown_codes.vouches_for(self.values.get("missing"), column)


def values_for(given: Any, column: Hashable) -> list[Any]:
    """What a value, a list, or a dict from column to either says of `column`."""
    return as_list(given.get(column) if isinstance(given, Mapping) else given)


def check_dict_keys(frame: pd.DataFrame, given: Any, argument: str) -> None:
    if isinstance(given, Mapping):
        names_of(frame, list(given), argument)


def read_query(
    frame: pd.DataFrame, arguments: Mapping[str, Any], needs: OutcomeKind | None, what: str = ""
) -> Query:
    """Check the arguments about the data. A call that compares has the key "exposure".

    `needs` is the kind of outcome that the function `what` takes, or None if it takes any. One
    that takes a binary outcome may also be given at=.
    """
    compares = "exposure" in arguments
    timed = None if needs is None else needs in (OutcomeKind.RATE, OutcomeKind.HAZARD)
    given = {name: value for name, value in arguments.items() if value is not None}
    for argument in ("outcome", "subset", *_AMOUNTS):
        if argument in given:
            check_name(frame, given[argument], argument)
    for argument in (*_VALUES, "increment"):
        check_dict_keys(frame, given.get(argument), argument)
        values = given.get(argument)
        if isinstance(values, pd.Series) and len(values) == len(frame) > 2:
            raise EpiError(
                f"{argument}= takes values, such as 'yes', not a column. Add that with assign(), "
                "and name it."
            )

    if compares and ("cells" in given or not {"exposure", "outcome", "cases"} & given.keys()):
        amounts = _read_cells(frame, given, timed)
    else:
        amounts = _read_columns(given, compares, timed)
    exposures, by, strata, matched = (
        names_of(frame, given.get(argument), argument)
        for argument in ("exposure", "by", "strata", "matched")
    )
    if "exposure" in given and not exposures:
        raise EpiError("exposure= is an empty list. Name at least one column.")
    survey = read_survey(frame, given)
    if survey and survey.weights is not None:
        amounts["weights"] = survey.weights
    at = _WHOLE_CURVE if needs is OutcomeKind.RISK_BY_TIME else _read_horizon(given, timed)
    query = Query(
        exposures,
        given.get("outcome"),
        amounts,
        by,
        strata,
        read_terms(frame, given.get("covariates")),
        matched,
        values={argument: given[argument] for argument in _VALUES if argument in given},
        increments=_read_increments(given.get("increment"), exposures),
        survey=survey,
        outcome_kind=_outcome_kind(needs, amounts, at),
        variance_kind=_variance_kind(given, survey),
        robust=given.get("method") == "robust",
        subset=given.get("subset"),
        at=at,
        has_standard="standard" in given,
        data_warnings=(*_warn_of_survey_strata(given, strata), *given.get("data_warnings", ())),
    )
    _check_roles(query)
    if query.keeps_times and query.outcome is None:
        raise EpiError(
            f"{what if at is None else 'at='} needs each person's own time, with outcome= and "
            "time=. For summed person-time use rate_ratio."
        )
    return query


def _outcome_kind(
    needs: OutcomeKind | None, amounts: Mapping[str, Hashable], at: float | None
) -> OutcomeKind:
    if at is not None:
        return OutcomeKind.RISK_BY_TIME
    if amounts.keys().isdisjoint(("time", "expected", "exposed_time")):
        return OutcomeKind.BINARY
    return OutcomeKind.HAZARD if needs is OutcomeKind.HAZARD else OutcomeKind.RATE


def _variance_kind(given: Mapping[str, Any], survey: Survey | None) -> VarianceKind:
    if "cluster" in given and "weights" not in given:
        return VarianceKind.CLUSTERS
    if survey is not None:
        return VarianceKind.SURVEY
    return VarianceKind.ROWS if given.get("method") == "robust" else VarianceKind.OWN


def _warn_of_survey_strata(
    given: Mapping[str, Any], strata: tuple[Hashable, ...]
) -> tuple[Note, ...]:
    """A note for strata= beside weights=, which in R and Stata would be the survey's strata."""
    if not strata or "weights" not in given or "standard" in given:
        return ()
    declared = ", ".join(
        f"{role}={given[role]!r}" for role in ("weights", "cluster") if role in given
    )
    columns = list(map(str, strata))
    return (Note("strata-beside-weights", columns=columns, design=declared, key=repr(strata[0])),)


def _read_increments(given: Any, exposures: tuple[Hashable, ...]) -> dict[Hashable, float]:
    if given is None:
        return {}
    increments = given if isinstance(given, Mapping) else dict.fromkeys(exposures, given)
    for name, size in increments.items():
        if name not in exposures:
            raise EpiError(f"increment= names {name!r}, which is not an exposure. Take it out.")
        if not 0 < abs(as_number(size)) < math.inf:
            raise EpiError(f"increment= for {name!r} must be a number other than 0, such as 10.")
    return {name: float(size) for name, size in increments.items()}


def _read_horizon(given: Mapping[str, Any], timed: bool | None) -> float | None:
    if "at" not in given:
        if "competing" in given:
            raise ArgumentError("competing= is for the risk by a time. Add at=, with time=.")
        if timed is False and ("time" in given or "entry" in given):
            raise ArgumentError(f"For the risk by a given time, add at=. {FOR_PERSON_TIME}")
        return None
    if not 0 <= as_number(given["at"]) < math.inf:
        raise EpiError("at= must be a time on the scale of time=, such as 365, or a list of them.")
    if "time" not in given:
        raise ArgumentError("at= needs time=: the column of each person's follow-up.")
    return float(given["at"])


def _two_forms(one: str, other: str) -> EpiError:
    return EpiError(
        f"{one}= and {other}= belong to different input forms: drop one. A row per person takes "
        "outcome=, with count= for a frequency and time= for follow-up. A row per exposure level "
        "takes cases= with one of total=, noncases= and time=. A whole table per row takes cells=."
    )


def _read_columns(
    given: Mapping[str, Any], compares: bool, timed: bool | None
) -> dict[str, Hashable]:
    for one, other in _RIVALS:
        if one in given and other in given:
            raise _two_forms(one, other)
    if compares and "exposure" not in given:
        raise ArgumentError("exposure= is missing. Name the column to compare by.")
    if "outcome" not in given and "cases" not in given:
        raise ArgumentError(
            "outcome= is missing. Name the column that says who is a case, or give counts "
            "with cases=."
        )
    if "entry" in given and "time" not in given:
        raise ArgumentError("entry= needs time=, the time of exit; and for a risk, at=.")
    if timed and "time" not in given and "expected" not in given:
        raise ArgumentError("This measure needs person-time. Name its column with time=.")
    if "cases" in given and not {*_SIZES, "expected"} & given.keys():
        sizes = "total= or noncases=" if timed is False else "total=, noncases= or time="
        raise ArgumentError(f"cases={given['cases']!r} needs a denominator: add {sizes}.")
    return {role: given[role] for role in _AMOUNTS if role in given}


def _read_cells(
    frame: pd.DataFrame, given: Mapping[str, Any], timed: bool | None
) -> dict[str, Hashable]:
    cells = given.get("cells", {name: name for name in CELL_NAMES if name in frame.columns})
    if not isinstance(cells, Mapping) or not set(cells) <= set(CELL_NAMES):
        raise EpiError(
            f"cells={cells!r} must be a dict from cell names to columns. "
            f"The cell names are {', '.join(CELL_NAMES)}."
        )
    if not cells:
        raise ArgumentError(
            "Name the exposure and the outcome columns, or, for a whole table per row, give cells=."
        )
    for other in _NOT_WITH_CELLS:
        if other in given and not (other == "missing" and isinstance(given[other], Mapping)):
            raise _two_forms("cells", other)
    for column in cells.values():
        check_name(frame, column, "cells")
    if timed is None:
        timed = all(name.endswith(("_cases", "_time")) for name in cells)
    return whole_table(cells, timed)


def whole_table(cells: Mapping[str, Any], timed: bool) -> dict[str, Any]:
    """The cells that make a table of counts, or of person-time."""
    sizes = ("time",) if timed else ("noncases", "total")
    for arm in ARMS[::-1]:
        for options in (("cases",), sizes):
            wanted = [f"{arm}_{part}" for part in options]
            if not any(name in cells for name in wanted):
                raise EpiError(
                    f"The cells {listing(cells)} lack {' or '.join(wanted)}, "
                    f"which a table of {'rates' if timed else 'risks or odds'} needs."
                )
    return {name: cells[name] for name in cells if name.endswith(("_cases", *sizes))}


def _check_roles(query: Query) -> None:
    if query.outcome in (*query.exposures, *query.adjusted_for) and query.outcome is not None:
        raise EpiError(
            f"Column {query.outcome!r} is the outcome, so it cannot also be an exposure or be "
            "adjusted for. Take it out of that list."
        )
    all_are_numbers = len(query.increments) == len(query.exposures)
    for name in query.increments:
        if any(term.as_factor and term.columns == (name,) for term in query.terms):
            raise EpiError(
                f"Column {name!r} has increment=, so it has no levels for C(). Drop one."
            )
        for argument in ("exposed", "reference"):
            sides = query.values.get(argument, {})
            is_named = name in sides if isinstance(sides, Mapping) else all_are_numbers
            if is_named:
                raise EpiError(
                    f"Column {name!r} has increment=, so it has no level for {argument}=. Drop one."
                )
    if query.weighted and query.missing_in(query.amounts["weights"]):
        column = query.amounts["weights"]
        raise EpiError(
            f"missing= does not apply to weights={column!r}, as every row needs a weight. "
            "A weight of 0 keeps a row out of the analysis."
        )
