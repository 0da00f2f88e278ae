"""A paper's Table 1: each variable among the people who have a value for it."""

from collections.abc import Hashable
from copy import copy
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from ..._counting.source import Source, source_of
from ..._errors import ArgumentError, EpiError, listing
from ..._reading.arguments.names import as_list, names_of, plain_name
from ..._reading.arguments.query import Query
from ..._reading.arguments.settings import Settings
from ..._reading.columns.characteristics import read_characteristic
from ..._reading.columns.exposure_and_outcome import CodedColumn
from ..._results.builder import ResultRows, result_frame
from ..._results.schema import MARGIN, NOTE, REPORT_INFO
from ..._stats.arrays import Floats, as_integers, sum_by, texts
from ..._stats.descriptive import Ranks, smd_of_means, smd_of_shares
from ..._stats.estimates import JointTest
from ..._stats.notes import Note, Notes
from ..._stats.sandwich import Sandwich
from ..data.described_people import DescribedPeople
from ..data.tabulation import tally_each_outcome, warnings_of_totals
from ..measures import ASSOCIATION
from ..plan import Arguments, plan_for, read_call
from .association_tests import TOO_FEW_UNITS
from .overall_test import NOTHING_TO_TEST, NamedTest, of_all_levels

_FIGURES = ("n", "total", "proportion", "mean", "sd", "median", "q1", "q3", "n_missing")
_COUNTS = ("n", "total", "n_missing")
# The fewest people in an arm for the chi-square approximation, and the fewest effective sampling
# units for a variance that is taken from the arm itself.
_FEWEST_PEOPLE, _FEWEST_UNITS = 5, 15
# Arrays that broadcast to (groups, the variable's levels, the exposure's levels).
_Figures = dict[str, Any]


def run_table_one(
    frame: pd.DataFrame,
    columns: Any,
    exposure: Any,
    categorical: Any,
    tests: Any,
    options: Arguments,
) -> pd.DataFrame:
    source = source_of(frame)
    names = _read_variables(source.schema, columns, exposure)
    declared = _read_categorical(categorical, names)
    if not isinstance(tests, bool | np.bool_):
        raise EpiError("tests= must be True or False.")
    # Each variable is read as an outcome is: on its own, so that its gaps change no other's row.
    arguments = {**options, "outcome": list(names)}
    if exposure is not None:
        arguments["exposure"] = exposure
    elif tests or any(options[side] is not None for side in ("exposed", "reference")):
        raise ArgumentError("tests=, exposed= and reference= compare groups. Add exposure=.")
    queries, settings = read_call(frame, arguments)
    parts = []
    for _, run in groupby(queries, lambda query: query.is_margin):
        alike = [replace(query, takes_any_outcome=True) for query in run]
        parts += _describe_each(source, alike, declared, settings if tests else None)
    return result_frame(parts)


def _read_variables(schema: pd.DataFrame, columns: Any, exposure: Any) -> tuple[Hashable, ...]:
    names, exposures = names_of(schema, columns, "columns"), names_of(schema, exposure, "exposure")
    if not names:
        raise EpiError("columns= is empty. Name the variables to describe.")
    if len(exposures) > 1:
        raise EpiError(
            "table_one takes one exposure. Make a table for each, or give the others to by=."
        )
    if exposures and exposures[0] in names:
        raise EpiError(f"Column {exposures[0]!r} is the exposure. Take it out of columns=.")
    return names


def _read_categorical(categorical: Any, names: tuple[Hashable, ...]) -> set[Hashable]:
    by_name = {plain_name(name): name for name in names} | {name: name for name in names}
    given = [categorical] if isinstance(categorical, tuple) and categorical in by_name else None
    given = given or as_list(categorical)
    for name in given:
        if not pd.api.types.is_hashable(name) or name not in by_name:
            raise EpiError(
                f"categorical= names {name!r}, which is not among the columns to describe: "
                f"{listing(map(repr, names))}. Add it to columns=, or take it out."
            )
    return {by_name[name] for name in given}


def _describe_each(
    source: Source, queries: list[Query], declared: set[Hashable], testing: Settings | None
) -> list[ResultRows]:
    parts, last, people = [], None, None
    for query, tally in zip(queries, tally_each_outcome(source, queries), strict=True):
        if people is None or tally is not last:
            last, people = tally, DescribedPeople(tally, query)
        is_declared = query.outcome in declared
        variable = read_characteristic(query, people.tally, people.people, is_declared)
        notes = Notes.of(people.notes.rows)
        notes.add_to_all(variable.data_warnings)
        if query.aggregated:
            notes.add_to_all(warnings_of_totals(source, source.schema, query, [tally]))
        parts.append(_rows(people, variable, notes, testing))
    return parts


def _rows(
    people: DescribedPeople, variable: CodedColumn, notes: Notes, testing: Settings | None
) -> ResultRows:
    query, levels, categories = people.query, [MARGIN, *people.labels], variable.labels or [""]
    describe = _of_categories if variable.has_levels else _of_quantity
    figures, smd, smd_unweighted = describe(people, variable)
    figures["n_missing"] = people.size[:, None] - figures["total"]
    figures |= {name: as_integers(figures[name]) for name in _COUNTS}

    columns: _Figures = {"variable": variable.name, "variable_level": texts(categories)[:, None]}
    if query.exposures:
        columns["exposure"] = people.exposure.name
    columns |= {"level": texts(levels), **{name: figures.get(name, np.nan) for name in _FIGURES}}
    if query.weighted:
        columns["effective_size"] = people.effective_size[:, None]
    of_groups: _Figures = {}
    if query.exposures:
        of_groups["smd"] = smd
        notes.add(np.isnan(smd_unweighted), Note("no-standardized-difference"))
        notes.add(np.isnan(smd) & ~np.isnan(smd_unweighted), Note("no-weighted-difference"))
        if query.weighted:
            of_groups["smd_unweighted"] = smd_unweighted
    if testing:
        name, test, own = _test(people, variable, testing)
        of_groups |= {"p_value": test.p, "test": texts([name] * people.n_groups)}
        notes.add_each(own.rows)
    of_groups[NOTE] = notes.rows
    columns |= {name: values[:, None, None] for name, values in of_groups.items()}

    shape = people.n_groups, len(categories), len(levels)
    flat = {
        name: values if isinstance(values, str) else np.broadcast_to(values, shape).flatten()
        for name, values in columns.items()
    }
    flat[REPORT_INFO] = query.stated_variance
    group = np.arange(people.n_groups).repeat(shape[1] * shape[2])
    return ResultRows(query, people.selection.groups, None, group, flat)


def _of_quantity(people: DescribedPeople, variable: CodedColumn) -> tuple[_Figures, Floats, Floats]:
    """The figures, and the standardised differences with and without the weights."""
    assert variable.doses is not None
    own = plain = people.distribution(variable.doses, people.query.weighted)
    if people.query.weighted and people.labels:
        plain = people.before_weighting.distribution(variable.doses, weighted=False)
    figures = {name: values[:, None] for name, values in own._asdict().items()}
    sds, is_held = plain.sd[:, 1:], plain.n[:, 1:] > 0
    smd, unweighted = (smd_of_means(each.mean[:, 1:], sds, is_held) for each in (own, plain))
    return figures | {"total": figures["n"]}, smd, unweighted


def _of_categories(
    people: DescribedPeople, variable: CodedColumn
) -> tuple[_Figures, Floats, Floats]:
    assert variable.pattern_arm is not None
    n, mass = people.by_category(variable.pattern_arm, len(variable.labels))
    before = n
    if people.before_weighting is not people:
        before, _ = people.before_weighting.by_category(variable.pattern_arm, len(variable.labels))
    own, plain = (each / each.sum(axis=2, keepdims=True) for each in (mass, before))
    figures = {"n": n, "total": n.sum(axis=2, keepdims=True), "proportion": own}
    smd, unweighted = (smd_of_shares(each[:, 1:], plain[:, 1:]) for each in (own, plain))
    return {name: values.swapaxes(1, 2) for name, values in figures.items()}, smd, unweighted


def _test(people: DescribedPeople, variable: CodedColumn, settings: Settings) -> NamedTest:
    if len(people.labels) < 2:
        notes, blank = Notes(people.n_groups), np.full(people.n_groups, np.nan)
        notes.add(True, NOTHING_TO_TEST)
        return NamedTest("", JointTest(blank, blank, blank), notes)
    if not variable.has_levels:
        return _rank_test(people, variable)
    selection = copy(people.selection)
    selection.outcome = variable
    plan = plan_for(ASSOCIATION, people.query, settings)
    tested = of_all_levels(plan, selection.select([people.exposure]).counts[0])
    return tested._replace(notes=tested.notes.without("outcome-levels"))


def _rank_test(people: DescribedPeople, variable: CodedColumn) -> NamedTest:
    if people.query.few_clusters:
        raise EpiError(
            f"The test of a quantity such as {variable.name!r} has no correction for few clusters. "
            "With many clusters, pass survey=pandas_epi.Survey(cluster=...) in place of cluster=. "
            "Otherwise drop tests=."
        )
    assert variable.doses is not None
    kept = np.flatnonzero(people.is_kept & (people.arm >= 0) & ~np.isnan(variable.doses))
    group, arm, mass = people.selection.group[kept], people.arm[kept], people.mass[kept]
    shape, notes = (people.n_groups, len(people.labels)), Notes(people.n_groups)
    ranks = Ranks(variable.doses[kept], group, arm, shape, mass)
    notes.add(~ranks.can_differ, NOTHING_TO_TEST)
    if people.selection.sampling is None:
        is_small = ((ranks.sizes > 0) & (ranks.sizes < _FEWEST_PEOPLE)).any(axis=1)
        notes.add(ranks.can_differ & is_small, Note("small-rank-test", least=_FEWEST_PEOPLE))
        return NamedTest("kruskal-wallis", ranks.kruskal_wallis(), notes)

    sampling, copies = people.selection.sampling.take(kept), people.copies[kept]
    slot, n_slots = group * shape[1] + arm, shape[0] * shape[1]
    by_arm = Sandwich(sampling, slot, n_slots, copies)
    share = mass / copies / sum_by(slot, mass, n_slots)[slot]
    effective_units = 1 / by_arm.unstratified().variance(share).reshape(shape)
    sandwich = Sandwich(sampling, group, people.n_groups, copies)
    test = ranks.design_based(sandwich, by_arm.n_units.reshape(shape))
    notes.add(ranks.can_differ & np.isnan(test.p), TOO_FEW_UNITS)
    is_weak = (effective_units < _FEWEST_UNITS).any(axis=1)
    notes.add(is_weak & ~np.isnan(test.p), Note("liberal-test"))
    return NamedTest("design-based-kruskal-wallis", test, notes)
