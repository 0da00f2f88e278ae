"""From what an estimator has found to estimates with limits, and warnings where those are weak."""

from typing import Any

import numpy as np

from ..._reading.arguments.query import Query
from ..._results.schema import BY_SURVEY, REPORT_INFO
from ..._stats.arrays import Floats, Mask
from ..._stats.estimand import Contrast
from ..._stats.estimates import Estimates
from ..._stats.notes import Note
from ..._stats.tables.effect import SKEWED, SMALL_CELL, SMALL_EXPECTED, SPARSE
from ..data.patterns import Cells
from .effects import Found
from .standard_errors import kind_of_variance, method_ending, variances

_ROUND_OFF = 1e-24
_FEW_PEOPLE = 30
TOO_NARROW = Note("survey-too-narrow")
FEW_EFFECTIVE_CASES = Note("few-effective-cases", least=SMALL_EXPECTED)


def estimates(effect: Contrast, found: Found, cells: Cells, alpha: float) -> Estimates:
    """In the order of the result's rows."""
    errors = variances(found, cells)
    variance, dof = errors.variance, errors.dof
    if found.limits is None:
        # Influences that cancel exactly leave round-off, which must not pass for a variance.
        is_round_off = (effect.ratio or not effect.timed) & (variance < _ROUND_OFF)
        variance = np.where(lacks_spread(effect, cells) | is_round_off, np.nan, variance)
    estimate = np.exp(found.centre) if effect.ratio else found.centre
    low, high, p = found.limits or effect.wald(estimate, variance, alpha, dof)
    low, high, p = (np.where(np.isnan(estimate), np.nan, each) for each in (low, high, p))
    _note_weak_limits(effect, found, cells, ~np.isnan(estimate), ~np.isnan(low))
    method = found.method + method_ending(cells.query)
    is_said = found.notes.has(SPARSE.code).reshape(low.shape)
    found.note(errors.has_few_cases & ~np.isnan(low) & ~is_said, FEW_EFFECTIVE_CASES)

    found.note(errors.is_too_narrow & ~np.isnan(low), TOO_NARROW)
    if dof is not None and kind_of_variance(cells.query) != BY_SURVEY:
        dof = np.where(np.isnan(low), np.nan, dof)  # with no interval, they are round-off
    extra = {**found.extra, **variance_columns(dof, cells.query)}
    return Estimates(
        estimate.ravel(),
        low.ravel(),
        high.ravel(),
        p.ravel(),
        np.repeat(method, estimate.shape[1]),
        found.notes,
        variance=variance.ravel(),
        extra={name: np.broadcast_to(each, estimate.shape).ravel() for name, each in extra.items()},
    )


def variance_columns(dof: Floats | None, query: Query) -> dict[str, Any]:
    """For a sandwich: its degrees of freedom, and for the reports what it was taken over."""
    if dof is None:
        return {}
    return {"dof": dof, REPORT_INFO: np.full(dof.shape, kind_of_variance(query), object)}


def lacks_spread(effect: Contrast, cells: Cells) -> Mask | bool:
    """An arm of only cases has no residuals, so a ratio's sandwich would leave out its error."""
    t = cells.tables
    if effect.timed or not effect.ratio or effect.base or cells.is_slope:
        return False
    return t.has_both_arms & ((t.b < 1e-9 * t.n1) | (t.d < 1e-9 * t.n0))


def _note_weak_limits(
    effect: Contrast, found: Found, cells: Cells, known: Mask, has_limits: Mask
) -> None:
    t = cells.tables
    if effect.base:
        t = cells.with_levels_pooled().tables
    lacking, no_cases = known & ~has_limits, (t.a == 0) | ((t.c == 0) & (not cells.is_slope))
    only_cases = lacking & ~no_cases & lacks_spread(effect, cells)
    found.note(lacking & no_cases, Note("no-interval-no-cases"))
    found.note(only_cases, Note("no-interval-only-cases"))
    found.note(lacking & ~no_cases & ~only_cases, no_interval(cells.query))
    if found.limits is None and not cells.is_slope:
        few = t.least_expected(effect.timed) < SMALL_EXPECTED
        is_said = found.notes.has("few-events", "poor-overlap", "extreme-weights", "few-at-risk")
        has_limits = has_limits & ~is_said.reshape(has_limits.shape)
        found.note(has_limits & few, SPARSE)
        is_skewed = (not effect.ratio or bool(effect.base)) & (
            t.least_cell(effect.timed) < SMALL_CELL
        )
        found.note(has_limits & ~few & is_skewed, SKEWED)
        _note_small_arms(effect, found, cells, has_limits & ~few & ~is_skewed)
    note_thin_strata(found, cells)


def note_thin_strata(found: Found, cells: Cells) -> None:
    is_harmed = cells.has_thin_strata & ~np.asarray(found.is_conditional)
    found.note(
        ~np.isnan(found.centre) & is_harmed[:, None],
        Note("sparse-strata"),
    )


def _note_small_arms(effect: Contrast, found: Found, cells: Cells, where: Mask) -> None:
    cells, query = cells.with_levels_pooled() if effect.base else cells, cells.query

    def either_under(least: int, counts: Floats) -> Mask:
        return where & (np.minimum(counts[:, 1:], counts[:, :1]) < least)

    rows_are_people = query.outcome is not None or not query.timed or query.robust
    if rows_are_people and (found.needs_large_arms or query.has_design):
        found.note(
            either_under(_FEW_PEOPLE, cells.by_arm(1.0)),
            Note("few-people", least=_FEW_PEOPLE),
        )


def no_interval(query: Query) -> Note:
    if query.survey is None:
        return Note("no-variation")
    census = ", or all of them were sampled" * (query.survey.fpc is not None)
    return Note("too-few-units", what="confidence interval", census=census)
