"""Every level of each exposure, under several models of the same people."""

from collections.abc import Hashable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from ..._counting.source import source_of
from ..._errors import ArgumentError, CodingError, EpiError, check_choice
from ..._reading.arguments.formula import read_terms
from ..._reading.arguments.query import OutcomeKind
from ..._reading.values.coding import Coding, Named, code_exposure
from ..._reading.values.dose_scores import code_doses
from ..._reading.values.levels import Levels
from ..._results.builder import ResultRows, result_frame, stacked
from ..._results.schema import STD_ERROR
from ..._stats.arrays import Floats
from ..._stats.notes import no_notes
from ..data.counts import Counts
from ..data.tabulation import Tabulation, tabulate
from ..inference.effects import effects_in
from ..inference.joint_tests import slope_p
from ..measures import MEASURES
from ..pipeline import comparison_rows
from ..plan import Arguments, Plan, plan_call
from .overall_test import of_all_levels
from .trend_test import along_scores

_BLANK_FOR_REFERENCE = ("conf_low", "conf_high", "p_value", "p_homogeneity", "n_at_risk", STD_ERROR)
_OF_MODELS = ("wald", "profile", "robust")


def run_effect_table(
    frame: pd.DataFrame,
    exposures: Any,
    outcome: Any,
    measure: str,
    models: Any,
    trend: bool,
    options: Arguments,
) -> pd.DataFrame:
    check_measure("effect_table", measure, options)
    named, source = _read_models(models, options), source_of(frame)
    terms = {name: read_terms(source.schema, each) for name, each in named.items()}
    every_term = tuple(term for each in terms.values() for term in each)

    def plans_of(name: str) -> list[Plan]:
        arguments = {**options, "exposure": exposures, "outcome": outcome}
        arguments["covariates"] = named[name]
        if terms[name] and not all(terms.values()) and options["method"] not in _OF_MODELS:
            arguments["method"] = "auto"  # a method of tables is meant for the crude model
        return plan_call(MEASURES[measure], frame, arguments)

    def analyse(name: str, plan: Plan) -> list[ResultRows]:
        coder = _WithScores()
        table = tabulate(source, plan.query.with_same_rows_as(every_term), coder)
        scores = coder.scores if trend else None
        parts = (_of_exposure(plan, table, counts, scores) for counts in table.counts)
        return [part.with_columns({"model": name}) for part in parts]

    def of_outcome(plans: tuple[Plan, ...]) -> ResultRows:
        by_model = [analyse(name, plan) for name, plan in zip(named, plans, strict=True)]
        return stacked(
            [part for of_exposure in zip(*by_model, strict=True) for part in of_exposure]
        )

    return result_frame([of_outcome(plans) for plans in zip(*map(plans_of, named), strict=True)])


def check_measure(function: str, measure: str, options: Arguments) -> None:
    check_choice("measure", measure, MEASURES, f" for {function}")
    if MEASURES[measure].outcome_kind is OutcomeKind.HAZARD and options["per"] != 1:
        raise ArgumentError("hazard_ratio takes no per=, which is the unit of a rate. Drop it.")


def _read_models(models: Any, options: Arguments) -> dict[str, Any]:
    if models is None:
        is_adjusted = any(options[name] is not None for name in ("covariates", "strata", "matched"))
        return {"Adjusted" if is_adjusted else "Crude": options["covariates"]}
    is_named = isinstance(models, Mapping) and all(str(name).strip() for name in models)
    if not (is_named and models):
        raise EpiError(
            "models= must be a dict from a name to covariates, such as "
            "{'Crude': [], 'Adjusted': ['age', 'sex']}."
        )
    if options["covariates"] is not None:
        raise EpiError(
            "models= already names each model's covariates. Put those of covariates= in it."
        )
    named = {str(name): covariates for name, covariates in models.items()}
    if len(named) < len(models):
        raise EpiError("models= has two names that read the same. Rename one.")
    return named


class _WithScores:
    """Codes the exposures as any measure does, and keeps their scores for a trend."""

    def __init__(self) -> None:
        self.scores: dict[Hashable, Floats] = {}

    def __call__(self, levels: Levels, exposed: Named, reference: Named) -> Coding:
        coding = code_exposure(levels, exposed, reference)
        held = np.flatnonzero(coding.arm >= 0)
        with suppress(CodingError):  # the levels have no order, so there is no trend
            doses = code_doses(levels, None)
            assert doses.scores is not None
            each = doses.scores[doses.arm[held]]
            scores = np.zeros(len(coding.labels))
            scores[coding.arm[held]] = each
            # Levels pooled into one arm have no one score.
            if len(scores) > 2 and (scores[coding.arm[held]] == each).all():
                self.scores[levels.column] = scores
        return coding


def _of_exposure(
    plan: Plan, table: Tabulation, counts: Counts, scores: Mapping[Hashable, Floats] | None
) -> ResultRows:
    """One exposure under one model, with its tests. `scores` is None if no trend was asked for."""
    column, counts = counts.exposure.column, counts.keeping_fits()
    plan = plan.for_exposure(column)
    rows = comparison_rows(plan, table.of([counts]))
    if not (plan.query.increments or plan.effect.is_population):
        rows = _with_reference(rows, counts, plan.measure.null(plan.effect))
    tested = plan.for_all_levels()
    p = {"p_overall": of_all_levels(tested, counts).test.p[rows.group]}
    if scores is not None:
        p["p_trend"] = np.full(len(rows.group), np.nan)
        if column in scores:
            p["p_trend"] = _trend(tested, counts, scores[column])[rows.group]
    return rows.with_columns(p)


def _trend(plan: Plan, counts: Counts, scores: Floats) -> Floats:
    if not plan.estimator.is_marginal:
        return along_scores(plan, counts, scores).test.p
    # These have no model to take the scores as a term, so the line goes through their estimates.
    assert plan.estimator.find is not None
    effects, patterns = effects_in(counts, plan.estimator.find, plan.effect, plan.settings)
    return slope_p(effects, patterns, scores[1:] - scores[0])


def _with_reference(rows: ResultRows, counts: Counts, null: float) -> ResultRows:
    """Add a row for the reference, made from each group's first row, and sort by dose."""
    order = np.array(counts.exposure.dose_order or range(counts.n_arms))
    firsts = np.arange(counts.n_groups)[:, None] * (counts.n_arms - 1)
    rows = rows.take((firsts + np.maximum(order - 1, 0)).ravel())
    columns, is_reference = rows.columns, np.tile(order == 0, counts.n_groups)
    own: dict[str, Any] = dict.fromkeys(_BLANK_FOR_REFERENCE, np.nan) | {
        "level": columns["reference"],
        "estimate": null,
        "note": no_notes(len(is_reference)),
    }
    for name in ("cases", "total", "time", "risk", "rate"):
        own[f"exposed_{name}"] = columns.get(f"unexposed_{name}")
    return rows.with_columns(
        {n: np.where(is_reference, each, columns[n]) for n, each in own.items() if n in columns}
    )
