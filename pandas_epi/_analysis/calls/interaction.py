"""Two exposures together, laid out as Knol and VanderWeele advise."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._counting.source import source_of
from ..._errors import EpiError, check_choice
from ..._reading.arguments.formula import TermSpec
from ..._reading.arguments.names import check_name
from ..._reading.arguments.settings import CASE_CONTROL, Settings
from ..._reading.columns.exposure_and_outcome import CodedColumn
from ..._reading.values.words import word_of
from ..._results.builder import ResultRows, estimate_columns, result_frame, result_rows, stacked
from ..._results.schema import INTERACTION, JOINT, KNOWN, WITHIN
from ..._stats import interaction as formulas
from ..._stats.arrays import Floats, Texts, as_integers
from ..._stats.estimand import Estimand
from ..._stats.estimates import Estimates
from ..._stats.interaction import Measured, Ratios
from ..._stats.notes import Note, NoteRows, Notes, note_rows
from ..._stats.tables.cells import Tables
from ..data.comparisons import count_columns
from ..data.patterns import Patterns
from ..data.tabulation import Tabulation, tabulate
from ..inference.effects import FindEffects, LevelEffects
from ..inference.intervals import with_intervals
from ..inference.joint_tests import covariance_of
from ..inference.standard_errors import method_ending, variances
from ..measures import MEASURES
from ..plan import Arguments, Plan, plan_call

_RATIOS = ("risk_ratio", "prevalence_ratio", "odds_ratio", "rate_ratio", "hazard_ratio")
# The four arms. The first exposure adds 1 and the other 2.
_NEITHER, _FIRST, _OTHER, _BOTH = range(4)


class _Row(NamedTuple):
    part: str
    arm: int
    reference: int = _NEITHER
    is_of_other: bool = False  # whether the other exposure is the one that is compared


_ROWS = (
    *(_Row(JOINT, arm) for arm in (_FIRST, _OTHER, _BOTH)),
    _Row(WITHIN, _FIRST),
    _Row(WITHIN, _BOTH, _OTHER),
    _Row(WITHIN, _OTHER, is_of_other=True),
    _Row(WITHIN, _BOTH, _FIRST, is_of_other=True),
)


def run_interaction(
    frame: pd.DataFrame, exposure: Any, other: Any, outcome: Any, measure: str, options: Arguments
) -> pd.DataFrame:
    check_choice("measure", measure, _RATIOS, " for interaction, which compares ratios")
    method = "mover" if options["method"] == "auto" else options["method"]
    check_choice("method", method, ("mover", "delta"), " for interaction")

    for argument, name in (("exposure", exposure), ("other", other)):
        check_name(source_of(frame).schema, name, argument)
    if exposure == other:
        raise EpiError(f"exposure= and other= both name {other!r}. Name two columns.")

    arguments = {**options, "exposure": [exposure, other], "outcome": outcome, "method": "auto"}
    plans = plan_call(MEASURES[measure], frame, arguments)
    find = _with_covariances(plans[0])
    if twice := {exposure, other} & set(plans[0].query.adjusted_for):
        raise EpiError(
            f"Column {twice.pop()!r} is one of the two exposures, so it cannot also be "
            "adjusted for."
        )
    together = [TermSpec(str(name), (name,)) for name in (exposure, other)]

    def analyse(plan: Plan) -> ResultRows:
        table = tabulate(source_of(frame), plan.query.with_same_rows_as(together))
        return _rows(plan, find, method, table)

    return result_frame([analyse(plan) for plan in plans])


def _four_arms(table: Tabulation) -> Patterns:
    for counts in table.counts:
        if counts.n_arms != 2:
            raise EpiError(
                "interaction needs two levels of each exposure, and column "
                f"{counts.exposure.name!r} has {counts.n_arms}. Name two, with exposed= and "
                "reference=, or use subgroups."
            )
    first, other = (counts.patterns() for counts in table.counts)
    name = f"{first.exposure.name} with {other.exposure.name}"
    return first.recoded(
        replace(first.exposure, name=name, labels=[""] * 4), first.arm + 2 * other.arm
    )


def _with_covariances(plan: Plan) -> FindEffects:
    """An estimator that gives the ratios' covariances. With no covariates it equals the tables."""
    if plan.estimator.uses_propensity:
        raise EpiError(
            f"estimator={plan.estimator.name!r} compares two arms, and an interaction has four. "
            "Use estimator='standardized'."
        )
    for each in plan.candidates:
        has_covariances = each.has_covariances or plan.query.uses_sandwich
        if each.find and has_covariances and not plan.standardizes_poisson_rates(each):
            return each.find
    raise EpiError(
        "For interaction, standardised rates have no covariances. Use the default estimator, with "
        "covariates= or strata=."
    )


def _rows(plan: Plan, find: FindEffects, method: str, table: Tabulation) -> ResultRows:
    effect, query, settings = plan.effect, plan.query, plan.settings
    patterns, alpha = _four_arms(table), settings.alpha
    effects = find(effect, patterns, settings)
    effects.interval = None
    joint = with_intervals(effect, effects, patterns, alpha)
    covariance, dof, _ = covariance_of(effects, patterns)
    dofs = {} if dof is None else _dofs(joint, patterns, lambda each: find(effect, each, settings))
    logs = np.where(np.isnan(joint.low).reshape(-1, 3), np.nan, effects.centre)
    ratios = Ratios(logs, covariance, np.full(table.n_groups, np.inf) if dof is None else dof)
    notes = _naming_both(joint.notes.rows, patterns, table).reshape(-1, 3)
    frequencies = {
        k: settings.per * v for k, v in _frequencies(effect, effects, patterns, settings).items()
    }
    own = effects.method + method_ending(query)

    def rows_of(
        name: str, row: _Row, measured: Measured, how: Texts, arms: list[int]
    ) -> ResultRows:
        of_arms = Notes.of(notes[:, [arm - 1 for arm in arms if arm != _NEITHER]].sum(axis=1))
        result = Estimates(measured.estimate, *measured.interval, measured.variance, how, of_arms)
        if row.part == INTERACTION:
            _note_scale(name, effect, result, ratios, table)
        result.notes.add_each(table.counts[0].notes.rows)
        columns = estimate_columns(name, result, settings) | {"p_value": result.p}
        columns |= _labels_and_counts(row, table, patterns)
        columns |= _of_arms(row, frequencies, effects, patterns)
        if settings.analysed_as == CASE_CONTROL and row.part != INTERACTION:
            columns |= dict(zip(KNOWN, _known(row, table, patterns), strict=True))
        if dof is not None:
            columns["dof"] = dof if row.part == INTERACTION else dofs[row.arm, row.reference]
        if "exposed_rate" in columns:
            columns["per"] = settings.per
        return result_rows(table, settings, np.arange(table.n_groups), columns)

    def of_row(row: _Row) -> ResultRows:
        weights = np.zeros(4, int)  # of the four arms' log ratios, of which the first is 0
        weights[row.arm], weights[row.reference] = 1, -1
        of_pair = ratios._replace(dof=dofs.get((row.arm, row.reference), ratios.dof))
        measured = formulas.ratio(of_pair, tuple(weights[1:]), alpha)
        return rows_of(plan.measure.name, row, measured, own, [row.arm, row.reference])

    attributable = formulas.attributable(ratios, method, alpha)
    measures = {
        "ratio_of_ratios": (formulas.ratio(ratios, (-1, -1, 1), alpha), own),
        "reri": (formulas.reri(ratios, method, alpha), method),
        "interaction_attributable_proportion": (attributable, method),
        "synergy_index": (formulas.synergy(ratios, alpha), "delta"),
    }
    overall = (
        rows_of(n, _Row(INTERACTION, _BOTH), m, how, [1, 2, 3]) for n, (m, how) in measures.items()
    )
    return stacked([*map(of_row, _ROWS), *overall])


def _dofs(
    joint: Estimates, patterns: Patterns, find: Callable[[Patterns], LevelEffects]
) -> dict[tuple[int, int], Floats]:
    """The degrees of freedom of each pair of arms, from the sampling units that hold them."""

    own = np.where(joint.variance > 0, joint.extra["dof"], np.nan).reshape(-1, 3)
    dofs = {(arm, _NEITHER): own[:, arm - 1] for arm in (_FIRST, _OTHER, _BOTH)}
    if patterns.query.few_clusters:
        turned = patterns.recoded(patterns.exposure, _BOTH - patterns.arm)
        of_both = variances(find(turned), turned).dof
        assert of_both is not None
        # Turned, _OTHER is the first level and _FIRST the second.
        own = np.where(np.isnan(own[:, :2] + own[:, 2:]), np.nan, of_both[:, [1, 0]])
    else:
        # With rows as the units there are many, so the lesser of the two arms' spares a fit.
        own = np.minimum(own[:, :2], own[:, 2:])
    return dofs | {(_BOTH, arm): own[:, arm - 1] for arm in (_FIRST, _OTHER)}


def _naming_both(rows: NoteRows, patterns: Patterns, table: Tabulation) -> NoteRows:
    """Name both exposures in the notes about the pair, so that a report can label each."""
    names = [counts.exposure.name for counts in table.counts]

    def named(note: Note) -> Note:
        is_of_both = note.values.get("column") == patterns.exposure.name
        return note.with_values(joint=names) if is_of_both else note

    return note_rows([tuple(map(named, row)) for row in rows])


def _frequencies(
    effect: Estimand, effects: LevelEffects, patterns: Patterns, settings: Settings
) -> dict[str, Floats]:
    """The four arms' risks or rates, where the counts do not give them."""
    kind, extra = "rate" if effect.timed else "risk", effects.extra
    if f"exposed_{kind}" in extra:
        return {kind: np.hstack([extra[f"unexposed_{kind}"][:, :1], extra[f"exposed_{kind}"]])}
    if not patterns.query.weighted or settings.analysed_as == CASE_CONTROL:
        return {}
    return {kind: patterns.weighted_frequencies()}


def _of_arms(
    row: _Row, frequencies: dict[str, Floats], effects: LevelEffects, patterns: Patterns
) -> dict[str, Floats]:
    """The further columns that the ratio itself has. A measure of interaction has no two arms."""
    sides = {"exposed": row.arm, "unexposed": row.reference}
    columns: dict[str, Any] = {
        f"{side}_{kind}": each[:, arm]
        for kind, each in frequencies.items()
        for side, arm in sides.items()
    }
    if patterns.query.at is not None:
        columns["n_at_risk"] = as_integers(patterns.n_at_risk[:, list(sides.values())].sum(axis=1))
    if "p_proportional" in effects.extra:
        columns["p_proportional"] = np.fmin.reduce(effects.extra["p_proportional"], axis=1)
    return {} if row.part == INTERACTION else columns


def _note_scale(
    name: str, effect: Estimand, result: Estimates, ratios: Ratios, table: Tabulation
) -> None:
    if name == "ratio_of_ratios":
        return
    result.notes.add(effect.of_odds, Note("odds-for-risks"))
    logs = np.pad(ratios.logs, ((0, 0), (1, 0)))
    lowest = np.where(np.isnan(logs).any(axis=1), _NEITHER, logs.argmin(axis=1))
    first, other = (counts.exposure for counts in table.counts)

    def levels_in(arm: int) -> str:
        sides = ((first, arm % 2), (other, arm // 2))
        return ", ".join(f"{each.column!r}: {_shown(each, side)}" for each, side in sides)

    for arm in (_FIRST, _OTHER, _BOTH):
        exposed, reference = levels_in(_BOTH - arm), levels_in(arm)
        result.notes.add(
            lowest == arm,
            Note("protective-factor", recoding=f"exposed={{{exposed}}}, reference={{{reference}}}"),
        )
    if name == "synergy_index":
        result.notes.add(result.estimate <= 0, Note("synergy-not-positive"))


def _shown(exposure: CodedColumn, arm: int) -> str:
    assert exposure.arm is not None
    values = [word_of(v).shown for v in exposure.values.take(np.flatnonzero(exposure.arm == arm))]
    return values[0] if len(values) == 1 else f"[{', '.join(values)}]"


def _known(row: _Row, table: Tabulation, patterns: Patterns) -> Floats:
    """The cases and the people with both exposures known, at any level that the row holds fixed."""
    counts, arms = table.counts[0], [_NEITHER, _FIRST, _OTHER, _BOTH]
    rest, where = counts.not_compared, np.ones(len(counts.not_compared.people), bool)
    if row.part == WITHIN:
        arms = [row.arm, row.reference]
        if len(where):
            held = table.counts[0 if row.is_of_other else 1].exposure.column
            where = rest.arms[held] == (row.reference != _NEITHER)
    in_arms = np.array(patterns.cases_and_size).round()[:, :, arms].sum(axis=2)
    return in_arms + counts.over_strata(rest.by_stratum(where, len(counts.group)))


def _labels_and_counts(row: _Row, table: Tabulation, patterns: Patterns) -> dict[str, Any]:
    def labels(exposure: CodedColumn, adds: int) -> tuple[str, str, str]:
        """The exposure's name, and its level in the row's arm and in the row's reference."""
        level, reference = (exposure.labels[arm // adds % 2] for arm in (row.arm, row.reference))
        return exposure.name, level, reference

    first, other = (counts.exposure for counts in table.counts)
    compared, held = labels(first, _FIRST), labels(other, _OTHER)
    if row.is_of_other:
        compared, held = held, compared
    cases, size = patterns.cases_and_size
    cases = cases.round()
    t = Tables(cases[:, row.arm], size[:, row.arm], cases[:, row.reference], size[:, row.reference])
    return {
        **dict(zip(("exposure", "level", "reference"), compared, strict=True)),
        **dict(zip(("other", "other_level", "other_reference"), held, strict=True)),
        **count_columns(t, table.query.timed),
        "n_missing": as_integers(table.counts[0].n_missing),
        "part": row.part,
    }
