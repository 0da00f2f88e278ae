"""A call's arguments about the data, checked, and sorted into one of the input forms."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

from .._errors import ArgumentError, EpiError, listing
from .names import as_list, check_name, names_of

ARMS = ("unexposed", "exposed")
_SIZES = ("noncases", "total", "time")
CELL_NAMES = tuple(f"{arm}_{part}" for arm in ARMS[::-1] for part in ("cases", *_SIZES))
_AMOUNTS = ("count", "cases", "noncases", "total", "time", "expected")
_VALUES = ("exposed", "reference", "event", "nonevent", "missing")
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
_NOT_WITH_CELLS = ("exposure", "outcome", *_AMOUNTS, *_VALUES)


@dataclass(frozen=True)
class Query:
    exposures: tuple[Hashable, ...]  # none for a frequency, or for whole tables
    outcome: Hashable | None
    amounts: Mapping[str, Hashable]  # the numeric columns, by argument or by cell name
    by: tuple[Hashable, ...]
    strata: tuple[Hashable, ...]
    covariates: tuple[Hashable, ...]
    matched: Hashable | None
    values: Mapping[str, Any]  # exposed=, reference=, event=, nonevent=, missing=
    keep_times: bool = False  # survival analysis needs each time, not their sum

    @property
    def whole_tables(self) -> bool:
        return "exposed_cases" in self.amounts

    @property
    def table_per_row(self) -> bool:
        return self.whole_tables and not (self.by or self.adjusted_for)

    @property
    def timed(self) -> bool:
        return any(role in self.amounts for role in ("time", "expected", "exposed_time"))

    @property
    def aggregated(self) -> bool:
        return self.outcome is None or "count" in self.amounts

    @property
    def sets(self) -> tuple[Hashable, ...]:
        """The columns within whose levels the arms are compared."""
        return self.strata if self.matched is None else (self.matched,)

    @property
    def adjusted_for(self) -> tuple[Hashable, ...]:
        return (*self.sets, *self.covariates)

    @cached_property
    def keys(self) -> tuple[Hashable, ...]:
        """The columns, besides an exposure, whose distinct values are counted."""
        outcome = () if self.outcome is None else (self.outcome,)
        return tuple(dict.fromkeys((*self.by, *self.adjusted_for, *outcome)))

    @property
    def columns(self) -> list[Hashable]:
        return list(dict.fromkeys((*self.keys, *self.exposures, *self.amounts.values())))

    def named(self, argument: str, column: Hashable) -> list[Any]:
        return values_for(self.values.get(argument), column)


def values_for(given: Any, column: Hashable) -> list[Any]:
    """What a value, a list, or a dict from column to either says of `column`."""
    return as_list(given.get(column) if isinstance(given, Mapping) else given)


def check_dict_keys(frame: pd.DataFrame, given: Any, argument: str) -> None:
    if isinstance(given, Mapping):
        names_of(frame, list(given), argument)


def read_query(
    frame: pd.DataFrame, arguments: Mapping[str, Any], *, compares: bool, timed: bool | None
) -> Query:
    """`timed` says whether the measure needs person-time; None if it can do with or without."""
    given = {name: value for name, value in arguments.items() if value is not None}
    for argument in ("outcome", "matched", *_AMOUNTS):
        if argument in given:
            check_name(frame, given[argument], argument)
    for argument in _VALUES:
        check_dict_keys(frame, given.get(argument), argument)

    if compares and ("cells" in given or not {"exposure", "outcome", "cases"} & given.keys()):
        amounts = _read_cells(frame, given, timed)
    else:
        amounts = _read_columns(given, compares, timed)
    exposures, by, strata, covariates = (
        names_of(frame, given.get(argument), argument)
        for argument in ("exposure", "by", "strata", "covariates")
    )
    if "exposure" in given and not exposures:
        raise EpiError("exposure= is an empty list. Name at least one column.")
    values = {argument: given[argument] for argument in _VALUES if argument in given}
    outcome, matched = given.get("outcome"), given.get("matched")
    query = Query(exposures, outcome, amounts, by, strata, covariates, matched, values)
    _check_roles(query)
    return query


def with_own_times(query: Query, what: str) -> Query:
    """The query, for an analysis of survival."""
    if query.outcome is None:
        raise EpiError(
            f"{what} needs each person's own time, with outcome= and time=. "
            "For summed person-time use rate_ratio."
        )
    return replace(query, keep_times=True)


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
        if other in given:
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
    missing = query.values.get("missing")
    for role, column in query.amounts.items():
        if isinstance(missing, Mapping) and column in missing:
            raise EpiError(
                f"missing= does not apply to {role}={column!r}. Turn its codes for unknown into "
                "NaN first, with replace()."
            )
