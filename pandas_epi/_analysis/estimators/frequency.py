"""A frequency that is more than cases over a total: weighted, standardised, or by a time."""

import numpy as np

from ..._errors import EpiError, check_choice
from ..._reading.arguments.query import Query
from ..._reading.arguments.settings import Settings
from ..._results.builder import horizon_columns
from ..._stats import survey_proportion
from ..._stats.arrays import Floats
from ..._stats.estimates import Estimates, wald
from ..._stats.kaplan_meier import log_log_limits
from ..._stats.means import Estimate
from ..._stats.notes import Note
from ..data.patterns import Patterns
from ..inference.intervals import FEW_EFFECTIVE_CASES, TOO_NARROW, no_interval, variance_columns
from ..inference.standard_errors import (
    Variances,
    effective_cases,
    method_ending,
    sandwich_variances,
)
from ..inference.working_regression import of_means
from . import kaplan_meier, standardize

_DESIGN = "weights or clusters, as such limits hold only for independent people"


def is_needed(name: str, query: Query, settings: Settings) -> bool:
    """If so, the call's arguments and method are checked here."""
    if bool(query.strata) != (settings.standard is not None):
        raise EpiError(
            f"{name} takes strata= and standard= together, to standardise. For a result per "
            "level use by=."
        )
    if query.at is not None:
        methods, cause = tuple[str, ...](["log-log"]), "at="
    elif query.has_design:
        methods, cause = ("wald", "robust") if query.timed else survey_proportion.METHODS, _DESIGN
    elif query.strata:
        methods, cause = survey_proportion.METHODS, "standard="
    else:
        return False
    where = f" for {name}" + f" with {cause}" * (query.survey is not None or not query.robust)
    check_choice("method", settings.method, ("auto", *methods), where)
    return True


def estimate(name: str, patterns: Patterns, settings: Settings) -> Estimates:
    query, n = patterns.query, patterns.sample.total(1.0)
    lacking: Floats = np.zeros((patterns.n_groups, 1))
    shares, data_warnings = None, list[Note]()
    if query.strata:
        patterns, shares, lacking, data_warnings = standardize.standard_shares(patterns, settings)
    value, influence, variance, _ = _point(patterns, shares, lacking[:, 0])
    assert variance is not None
    errors = _errors(influence, variance, patterns, shares)
    variance = errors.variance[:, 0]
    dof = np.full(patterns.n_groups, np.inf) if errors.dof is None else errors.dof[:, 0]
    if query.at is not None:
        result = _by_time(value, variance, dof, patterns, shares, settings.alpha)
    elif query.timed:
        result = Estimates.unknown(len(n), "robust" if query.robust else "wald")
        result.estimate = value
        result.low, result.high, _ = wald(
            value, variance / value**2, settings.alpha, ratio=True, dof=dof
        )
    else:
        result = _proportion(value, variance, dof, patterns, settings)
    _note_gaps(result, patterns, shares, lacking[:, 0])
    has_limits = ~np.isnan(result.low)
    is_edge = (value == 0) | ((value == 1) & (not query.timed))
    result.notes.add(errors.has_few_cases[:, 0] & has_limits & ~is_edge, FEW_EFFECTIVE_CASES)
    result.notes.add(errors.is_too_narrow[:, 0] & has_limits, TOO_NARROW)
    result.notes.add_to_all(data_warnings)
    if name == "odds":
        result.transform(lambda risk: risk / (1 - risk), increasing=True)
    if patterns.sampling is not None:
        result.extra |= variance_columns(dof, query)
    result.method += method_ending(query)
    return result


def _point(patterns: Patterns, shares: Floats | None, lacking: Floats) -> Estimate:
    """`lacking` is how many of the standard's strata each group lacks."""
    if shares is None:
        return kaplan_meier.frequency_of(patterns)(patterns.sample)
    standardised = standardize.by_stratum(patterns).to_standard(0, shares).estimate
    # Shares that add up to 1 may do so only nearly.
    value = np.where(np.abs(standardised.value - 1) < 1e-12, 1, standardised.value)
    return standardised._replace(value=np.where(lacking > 0, np.nan, value))


def _errors(influence: Floats, own: Floats, patterns: Patterns, shares: Floats | None) -> Variances:
    if patterns.sampling is None and shares is None:
        return Variances(own[:, None])
    assert patterns.sample.sets is not None
    working = of_means(influence, patterns, patterns.sample.sets, shares=shares)
    if patterns.sampling is None:
        return Variances(own[:, None], None, effective_cases(working, patterns, 0)[:, None])
    return sandwich_variances(lambda _: influence, lambda _: working, 1, patterns)


def _proportion(
    p: Floats, variance: Floats, dof: Floats, patterns: Patterns, settings: Settings
) -> Estimates:
    n = patterns.sample.total(1.0)
    result = survey_proportion.limits(p, variance, n, dof, settings.method, settings.alpha)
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
    result.low, result.high, _ = log_log_limits(
        risk, variance, alpha, dof, kaplan_meier.has_competing(patterns)
    )
    result.extra = {
        **horizon_columns(patterns.query),
        "n_at_risk": kaplan_meier.n_at_risk(patterns)[:, 0].astype(np.int64),
    }
    result.notes.add(risk == 1, Note("risk-of-one"))
    for warning, where in kaplan_meier.warnings_of_follow_up(patterns, shares).items():
        is_moot = np.isnan(result.low if warning == kaplan_meier.FEW_FOLLOWED else risk)
        result.notes.add(where[:, 0] & ~is_moot, warning)
    return result


def _note_gaps(
    result: Estimates, patterns: Patterns, shares: Floats | None, lacking: Floats
) -> None:
    notes, value, sample = result.notes, result.estimate, patterns.sample
    is_empty = sample.total(sample.own_size) == 0
    notes.add(is_empty, Note("no-person-time") if patterns.query.timed else Note("no-one"))
    notes.add_count(lacking * ~is_empty, Note("empty-standard-strata", what="one"))
    notes.add(
        np.isnan(value) & ~is_empty & (lacking == 0), kaplan_meier.not_followed(patterns, shares)
    )
    unbounded = ~np.isnan(value) & np.isnan(result.low)
    is_edge = (value == 0) | ((value == 1) & (not patterns.query.timed))
    notes.add(unbounded & is_edge & notes.is_silent, Note("no-variation"))
    notes.add(unbounded & ~is_edge, no_interval(patterns.query))
