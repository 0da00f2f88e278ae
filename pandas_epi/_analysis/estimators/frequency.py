"""The estimators of a single risk, prevalence, odds or rate."""

from collections.abc import Callable

import numpy as np

from ..._reading.arguments.settings import Settings
from ..._stats import survey_proportion
from ..._stats.arrays import Floats, Mask, as_integers
from ..._stats.estimand import Estimand
from ..._stats.estimates import Estimates, wald
from ..._stats.kaplan_meier import log_log_interval
from ..._stats.notes import Note
from ..._stats.risks_and_rates import Estimate
from ..._stats.tables.frequency import Frequency
from ..data.patterns import Patterns
from ..data.tabulation import Tabulation
from ..inference.intervals import FEW_EFFECTIVE_CASES, no_interval, too_narrow, without_round_off
from ..inference.overdispersion import OVERDISPERSED, overdispersion_in_tables
from ..inference.standard_errors import (
    Variances,
    effective_cases,
    method_ending,
    sandwich_variances,
)
from ..inference.working_regression import of_means
from . import kaplan_meier, standardize


def crude(frequency: Frequency, table: Tabulation, settings: Settings) -> Estimates:
    """Cases over their total or their person-time."""
    (counts,) = table.counts
    cases, size = counts.cases_and_size()
    result = frequency.estimate(cases[:, 0], size[:, 0], settings.method, settings.alpha)
    if frequency.timed and table.query.outcome is None:
        result.notes.add(overdispersion_in_tables(counts.patterns())[:, 0], OVERDISPERSED)
    return result


def from_patterns(frequency: Estimand, table: Tabulation, settings: Settings) -> Estimates:
    """A frequency that is weighted, standardised, or by a time."""
    patterns = table.counts[0].patterns()
    query = patterns.query
    lacking: Floats = np.zeros((patterns.n_groups, 1))
    shares, data_warnings = None, list[Note]()
    if query.strata:
        patterns, shares, lacking, data_warnings = standardize.standard_shares(patterns, settings)
    value, influence, variance, _ = _point_estimate(patterns, shares, lacking[:, 0])
    assert variance is not None
    estimated = _variances(influence, variance, patterns, shares)
    variance = estimated.variance[:, 0]
    if query.timed:
        variance = without_round_off(variance, value)
    dof = np.full(patterns.n_groups, np.inf) if estimated.dof is None else estimated.dof[:, 0]
    if query.at is not None:
        result = _by_time(value, variance, dof, patterns, shares, settings.alpha)
    elif query.timed:
        result = Estimates.unknown(len(value), "robust" if query.robust else "wald")
        result.estimate = value
        result.low, result.high, _ = wald(
            value, variance / value**2, settings.alpha, ratio=True, dof=dof
        )
    else:
        result = _proportion(value, variance, dof, patterns, settings)
    is_edge = (value == 0) | ((value == 1) & (not query.timed))
    result.variance = np.where(is_edge, np.nan, variance)
    _note_gaps(result, patterns, shares, lacking[:, 0], is_edge)
    has_interval = ~np.isnan(result.low)
    result.notes.add(estimated.has_few_cases[:, 0] & has_interval & ~is_edge, FEW_EFFECTIVE_CASES)
    result.notes.add(estimated.is_too_narrow[:, 0] & has_interval, too_narrow(patterns.query))
    result.notes.add_to_all(data_warnings)
    if frequency.of_odds:
        result.transform(lambda risk: risk / (1 - risk), increasing=True)
    if patterns.sampling is not None:
        result.extra["dof"] = dof
    result.method += method_ending(query)
    return result


def _point_estimate(patterns: Patterns, shares: Floats | None, lacking: Floats) -> Estimate:
    """Each group's frequency, or NaN where `lacking` counts strata of the standard it lacks."""
    if shares is None:
        return kaplan_meier.frequency_of(patterns)(patterns.sample)
    estimate = standardize.by_stratum(patterns).to_standard(0, shares).estimate
    # Shares that add up to 1 may do so only nearly.
    value = np.where(np.abs(estimate.value - 1) < 1e-12, 1, estimate.value)
    return estimate._replace(value=np.where(lacking > 0, np.nan, value))


def _variances(
    influence: Callable[[], Floats], own: Floats, patterns: Patterns, shares: Floats | None
) -> Variances:
    if patterns.sampling is None and shares is None:
        return Variances(own[:, None])
    assert patterns.sample.sets is not None
    working = of_means(influence(), patterns, patterns.sample.sets, shares=shares)
    if patterns.sampling is None:
        return Variances(own[:, None], None, effective_cases(working, patterns, 0)[:, None])
    return sandwich_variances(lambda _: working.influence, lambda _: working, 1, patterns)


def _proportion(
    p: Floats, variance: Floats, dof: Floats, patterns: Patterns, settings: Settings
) -> Estimates:
    n = patterns.sample.total(1.0)
    result = survey_proportion.estimate(p, variance, n, dof, settings.method, settings.alpha)
    if patterns.query.survey:
        result.extra["design_effect"] = survey_proportion.design_effect(p, variance, n)
        survey_proportion.note_unreliable(result, variance, n, dof)
    return result


def _by_time(
    risk: Floats,
    variance: Floats,
    dof: Floats,
    patterns: Patterns,
    shares: Floats | None,
    alpha: float,
) -> Estimates:
    result = Estimates.unknown(len(risk), kaplan_meier.curve_name(patterns))
    result.estimate = risk
    result.low, result.high, _ = log_log_interval(
        risk, variance, alpha, dof, kaplan_meier.has_competing(patterns)
    )
    result.extra["n_at_risk"] = as_integers(patterns.n_at_risk[:, 0])
    result.notes.add(risk == 1, Note("risk-of-one"))
    for warning, where in kaplan_meier.warnings_of_follow_up(patterns, shares).items():
        is_moot = np.isnan(result.low if warning == kaplan_meier.FEW_FOLLOWED else risk)
        result.notes.add(where[:, 0] & ~is_moot, warning)
    return result


def _note_gaps(
    result: Estimates, patterns: Patterns, shares: Floats | None, lacking: Floats, is_edge: Mask
) -> None:
    notes, value, sample = result.notes, result.estimate, patterns.sample
    is_empty = sample.total(sample.own_size) == 0
    notes.add(is_empty, Note("no-person-time") if patterns.query.timed else Note("no-one"))
    what = "person-time" if patterns.query.timed else "one"
    notes.add_count(lacking * ~is_empty, Note("empty-standard-strata", what=what))
    notes.add(
        np.isnan(value) & ~is_empty & (lacking == 0), kaplan_meier.not_followed(patterns, shares)
    )
    unbounded = ~np.isnan(value) & np.isnan(result.low)

    notes.add(unbounded & is_edge & notes.is_silent, Note("no-variation"))
    notes.add(unbounded & ~is_edge, no_interval(patterns.query))
