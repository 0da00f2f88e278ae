"""Every level of each exposure, under several models of the same people."""

from collections.abc import Hashable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._counting.source import source_of
from ..._errors import ArgumentError, CodingError, EpiError, check_choice
from ..._reading.arguments.formula import read_terms
from ..._reading.arguments.query import Query
from ..._reading.arguments.settings import ALL, Settings
from ..._reading.values.coding import Coding, Named, code_exposure
from ..._reading.values.dose_scores import code_doses
from ..._reading.values.levels import Levels
from ..._results.builder import ResultRows, stacked
from ..._stats.arrays import Floats, filled
from ..._stats.estimand import Estimand
from ..._stats.notes import no_notes
from ..._stats.tables.odds_ratio import ODDS_RATIO
from ..._stats.tables.rates import RATE_RATIO
from ..data.comparisons import Comparisons
from ..data.counts import Counts
from ..data.tabulation import Tabulation, tabulate
from ..estimators.registry import choose
from ..inference.joint_tests import slope_p
from ..measures import MEASURES, is_population_measure
from ..pipeline import Options, check_call, measure_block, result_of, rows_of
from .overall_test import of_all_levels
from .trend_test import along_scores


def effect_table(
    frame: pd.DataFrame,
    exposures: Any,
    outcome: Any,
    measure: str,
    models: Any,
    trend: bool,
    options: Options,
) -> pd.DataFrame:
    check_measure("effect_table", measure, options)
    named, schema = _read_models(models, options), source_of(frame).schema
    terms = {name: read_terms(schema, each) for name, each in named.items()}
    every_term = tuple(term for each in terms.values() for term in each)

    def analyse(outcome: Any, options: Options) -> ResultRows:
        by_model = []
        for name, covariates in named.items():
            own = _for_model(options, bool(terms[name]), not all(terms.values()))
            source, query, settings = check_call(
                measure, frame, exposures, outcome, {**own, "covariates": covariates}
            )
            coder = _WithScores()
            table = tabulate(source, replace(query, other_terms=every_term), coder)
            blocks = [
                _of_exposure(measure, table, c, settings, coder if trend else None)
                for c in table.counts
            ]
            by_model.append([block.with_columns({"model": name}) for block in blocks])
        return stacked([block for blocks in zip(*by_model, strict=True) for block in blocks])

    return result_of(analyse, frame, outcome, options)


def check_measure(function: str, measure: str, options: Options) -> None:
    check_choice("measure", measure, MEASURES, f" for {function}")
    if measure == "hazard_ratio" and options["per"] != 1:
        raise ArgumentError("hazard_ratio takes no per=, which is the unit of a rate. Drop it.")


def _read_models(models: Any, options: Options) -> dict[str, Any]:
    if models is None:
        is_adjusted = any(options[name] is not None for name in ("covariates", "strata", "matched"))
        return {"Adjusted" if is_adjusted else "Crude": options["covariates"]}
    if (
        not isinstance(models, Mapping)
        or not models
        or not all(str(name).strip() for name in models)
    ):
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


def _for_model(options: Options, has_covariates: bool, has_crude: bool) -> Options:
    """A method that only tables have serves the models with no covariates."""
    if has_covariates and has_crude and options["method"] not in ("wald", "profile", "robust"):
        return {**options, "method": "auto"}
    return options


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
            each, scores = doses.scores[doses.arm[held]], np.zeros(len(coding.labels))
            scores[coding.arm[held]] = each
            # Levels pooled into one arm have no one score.
            if len(scores) > 2 and (scores[coding.arm[held]] == each).all():
                self.scores[levels.column] = scores
        return coding


def _of_exposure(
    measure: str, table: Tabulation, counts: Counts, settings: Settings, coder: _WithScores | None
) -> ResultRows:
    (comparisons,) = Comparisons(replace(table, counts=[counts])).by_kind()
    query = comparisons.table.query
    block = measure_block(measure, rows_of(measure, comparisons), settings)
    if not (query.increments or is_population_measure(measure)):
        block = _with_reference(
            measure, block, counts, MEASURES[measure].effect(settings.design, query)
        )
    tested = _tested(measure, query, settings)
    p = {"p_overall": of_all_levels(*tested, counts).test.p[block.group]}
    if coder is not None:
        p["p_trend"] = np.full(len(block.group), np.nan)
        if (scores := coder.scores.get(counts.exposure.column)) is not None:
            p["p_trend"] = _trend(*tested, counts, scores)[block.group]
    return block.with_columns(p)


def _tested(measure: str, query: Query, settings: Settings) -> tuple[Estimand, Query, Settings]:
    """The measure's own estimator, where that can test several levels."""
    effect = MEASURES[measure].effect(settings.design, query)
    is_likelihood = settings.method in ("profile", "robust")
    settings = replace(settings, method=settings.method if is_likelihood else "auto", correction=0)
    if query.at is not None:
        return effect.level_ratio or effect, query, settings
    own = choose(measure, effect, query, settings)
    # Rates that are weighted sums have Poisson variances, but no covariances between levels.
    lacks_test = own.needs_risks and effect.timed and not query.has_design
    if not (effect.is_population or lacks_test):
        return effect, query, settings
    settings = replace(settings, estimator="auto", target=ALL, standard=None)
    terms = tuple(
        t for t in query.terms if not t.expression or set(t.columns).isdisjoint(query.exposures)
    )
    return RATE_RATIO if query.timed else ODDS_RATIO, replace(query, terms=terms), settings


def _trend(
    effect: Estimand, query: Query, settings: Settings, counts: Counts, scores: Floats
) -> Floats:
    own = choose("", effect, query, settings)
    if not own.needs_risks:
        return along_scores(effect, query, settings, counts, scores).test.p
    # These have no model to take the scores as a term, so the line goes through their estimates.
    assert own.find is not None
    patterns = counts.patterns()
    effects = own.find(effect, patterns, settings)
    return slope_p(effects, patterns, scores[1:] - scores[0])


def _with_reference(
    measure: str, block: ResultRows, counts: Counts, effect: Estimand
) -> ResultRows:
    """A copy of each group's first row stands for the reference. The rows go in dose order."""
    order = np.array(counts.exposure.dose_order or range(counts.n_arms))
    firsts = np.arange(counts.n_groups)[:, None] * (counts.n_arms - 1)
    block = block.take((firsts + np.maximum(order - 1, 0)).ravel())
    is_reference = np.tile(order == 0, counts.n_groups)
    own = {
        "level": block.columns["reference"],
        "estimate": MEASURES[measure].null(effect),
        "note": no_notes(len(is_reference)),
        **dict.fromkeys(("conf_low", "conf_high", "p_value", "p_homogeneity", "n_at_risk"), np.nan),
        **{
            str(n)[2:]: each for n, each in block.columns.items() if str(n).startswith("unexposed_")
        },
    }
    changed = {
        n: np.where(is_reference, filled(each, len(is_reference)), block.columns[n])
        for n, each in own.items()
        if n in block.columns
    }
    return block.with_columns(changed)
