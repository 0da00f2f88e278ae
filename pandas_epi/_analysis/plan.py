"""The plan of a call: its measure, effect and estimator, settled before any row is read."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from .._counting.source import source_of
from .._errors import EpiError
from .._progress import bar_class
from .._reading.arguments.names import as_list, names_of
from .._reading.arguments.query import OutcomeKind, Query, read_query
from .._reading.arguments.settings import ALL, Settings, read_settings
from .._stats.estimand import Estimand
from .estimators.choice import candidates, check_method, what_limits_methods
from .estimators.registry import Estimator
from .measures import ASSOCIATION, Measure

Arguments = Mapping[str, Any]


@dataclass(frozen=True)
class Plan:
    """The analysis of one outcome. Its query has the kind of outcome and the kind of variance."""

    measure: Measure
    effect: Estimand
    query: Query
    settings: Settings
    estimator: Estimator
    candidates: list[Estimator]  # all that take its arguments, whatever the method
    # Where some exposures are numbers, the plan for those that are not.
    of_levels: "Plan | None" = None

    @property
    def methods(self) -> list[str]:
        """Every method that the call could have asked for."""
        methods = (each for one in self.candidates for each in one.methods_for(self.effect))
        return [each for each in methods if not (self.query.survey and each == "profile")]

    def preferring(self, method: str) -> "Plan":
        """The plan with this method, if it has it."""
        if method not in self.methods:
            return self
        estimator = next(one for one in self.candidates if method in one.methods_for(self.effect))
        return replace(self, estimator=estimator, settings=self.settings.with_method(method))

    def for_exposure(self, column: Hashable) -> "Plan":
        return self if self.of_levels is None or column in self.query.increments else self.of_levels

    def crude(self) -> "Plan":
        return plan_for(self.measure, self.query.unadjusted(), self.settings)

    def with_numeric_exposure(self, column: Hashable) -> "Plan":
        """The plan with the exposure as a number, for a trend."""
        query = replace(self.query, exposures=(column,), increments={column: 1.0})
        return plan_for(self.measure, query, self.settings, self.effect)

    def across_subgroups(self) -> "Plan":
        """The plan for everyone, where a frame of whole tables would give a row for each."""
        return plan_for(self.measure, replace(self.query, sums_tables=True), self.settings)

    def within(self, column: Hashable) -> "Plan":
        """The plan for each level of a column, which there has nothing to adjust for."""
        query, settings = self.query, self.settings
        if settings.standard is not None and query.strata == (column,):
            query, settings = query.without_strata(), replace(settings, standard=None)
        terms = tuple(term for term in query.terms if term.columns != (column,))
        return plan_for(self.measure, replace(query, by=(*query.by, column), terms=terms), settings)

    def for_all_levels(self) -> "Plan":
        """The plan that tests all of an exposure's levels: this one, if it has such a test."""
        query, effect = self.query, self.effect
        method = self.settings.method if self.settings.method in ("profile", "robust") else "auto"
        settings = replace(self.settings, method=method, correction=0)
        if query.at is not None:
            return plan_for(self.measure, query, settings, effect.level_ratio or effect)
        if not (effect.is_population or self.standardizes_poisson_rates(self.estimator)):
            return plan_for(self.measure, query, settings)
        settings = replace(settings, estimator="auto", target=ALL, standard=None)
        terms = tuple(term for term in query.terms if not query.modifies_effect(term))
        return plan_for(ASSOCIATION, replace(query, terms=terms), settings)

    def standardizes_poisson_rates(self, estimator: Estimator) -> bool:
        """Whether it gives weighted sums of Poisson rates, whose levels have no covariances."""
        return estimator.is_marginal and self.effect.timed and not self.query.uses_sandwich


def read_call(
    frame: pd.DataFrame, arguments: Arguments, needs: OutcomeKind | None = None, what: str = ""
) -> tuple[list[Query], Settings]:
    """Check a call's arguments. There is a query for each outcome and time, then for its margin."""
    schema, outcome, at = source_of(frame).schema, arguments.get("outcome"), arguments.get("at")
    outcomes = [None] if outcome is None else names_of(schema, outcome, "outcome")
    times = [None] if at is None else as_list(at)
    for argument, values in (("outcome", outcomes), ("at", times)):
        if not len(values):
            raise EpiError(f"{argument}= is an empty list. Give it at least one item.")
    settings = read_settings(arguments)
    queries = [
        read_query(schema, {**arguments, "outcome": outcome, "at": at}, needs, what)
        for outcome, at in product(outcomes, times)
    ]
    margins = arguments.get("margins", False)
    if not isinstance(margins, bool | np.bool_):
        raise EpiError("margins= must be True or False.")
    if margins:
        queries += [query.margin() for query in queries]
    if settings.per != 1 and not queries[0].timed:
        raise EpiError("per= is for rates and needs time=. Proportions are always fractions.")
    if settings.progress:
        bar_class()  # a missing extra fails now, and not after the counting
    return queries, settings


def plan_call(measure: Measure, frame: pd.DataFrame, arguments: Arguments) -> list[Plan]:
    """A plan for each outcome, and for each time in at=."""
    queries, settings = read_call(frame, arguments, measure.outcome_kind, measure.name)
    return [plan_for(measure, query, settings) for query in queries]


def plan_for(
    measure: Measure, query: Query, settings: Settings, effect: Estimand | None = None
) -> Plan:
    """Choose the effect, unless it is given, and the estimator. Or refuse, with the reason."""
    effect = effect or measure.effect(settings.design, query)
    if effect.is_population and settings.target != ALL:
        raise EpiError(f"{measure.name} is about everyone, so it takes no target=.")
    able = candidates(measure.name, effect, query, settings)
    plan = Plan(measure, effect, query, settings, able[0], able)
    check_method(what_limits_methods(measure.name, able[0], query), plan.methods, settings)
    plan = plan.preferring(settings.method)

    weighs_people = plan.estimator.weighs_rows and bool(query.adjusted_for)
    query = replace(
        query,
        inverse_weighted=plan.estimator.uses_propensity,
        weighs_people=weighs_people or (effect.is_population and query.at is not None),
    )
    of_levels = None
    if 0 < len(query.increments) < len(query.exposures):
        of_levels = plan_for(measure, replace(query, increments={}), settings, effect)
    return replace(plan, query=query, of_levels=of_levels)
