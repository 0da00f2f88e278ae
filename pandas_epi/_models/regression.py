"""Adjusting by regression: one model per group and exposure, with all of its levels."""

import warnings
from itertools import pairwise

import numpy as np

from .._analysis.counts import Counts, Tabulation
from .._reading.keys import Key, combine
from .._reading.query import Query
from .._stats.arrays import Floats
from .._stats.contrast import Contrast
from .._stats.estimates import Estimates, chi_square_p
from . import fits
from .design import NoFit, Sample, Term, build, read_term, separation_note
from .fits import Model

_FEWEST_CASES_PER_TERM = 5
_MOST_STRATA_TESTED = 50


def _has_thin_strata(counts: Counts, query: Query) -> bool:
    """Whether an indicator per stratum would bias a logistic model away from 1."""
    n_strata = len(counts.sets_of(query.strata)[1])
    return n_strata >= 10 * len(counts.n_missing) and counts.size.sum() < 30 * n_strata


def adjust(name: str, effect: Contrast, table: Tabulation, alpha: float) -> Estimates:
    """The estimates in the order of the result's rows: by group, exposure and level."""
    model = getattr(fits, name)
    if model is fits.LOGISTIC and _has_thin_strata(table.counts[0], table.query):
        model = fits.CONDITIONAL_LOGISTIC
    by_exposure = [_fit_groups(model, counts, table) for counts in table.counts]
    centre, variance, p_homogeneity, notes = (
        np.hstack(part).ravel() for part in zip(*by_exposure, strict=True)
    )
    result = Estimates.unknown(len(centre), model.name)
    result.estimate = np.exp(centre) if effect.ratio else centre
    result.low, result.high, result.p = effect.wald(result.estimate, variance, alpha)
    result.p_homogeneity = p_homogeneity
    result.notes.add_each(notes)
    result.notes.add(
        ~np.isnan(centre) & np.isnan(result.low), "no interval, as an arm holds only cases"
    )
    return result


def _fit_groups(model: Model, counts: Counts, table: Tabulation) -> tuple[np.ndarray, ...]:
    """Arrays of (group, exposed arm): effect, variance, p of homogeneity, and note."""
    query = table.query
    n_units, n_arms = len(counts.group), counts.n_arms
    stratum, _ = combine([counts.keys[name] for name in query.sets], n_units)
    terms = [read_term(name, counts.keys[name], False) for name in query.covariates]
    pooled_terms = terms
    if query.strata and not model.conditional:
        key = Key(stratum, np.arange(stratum.max(initial=0) + 1))
        pooled_terms = [read_term(", ".join(map(str, query.strata)), key, True), *terms]

    seen = (counts.people > 0) | (counts.cases > 0)
    unit, arm = counts.unit[seen], counts.arm[seen]
    times = counts.keys[query.amounts["time"]].values() if query.keep_times else np.zeros(n_units)
    cells = (counts.cases[seen], counts.size[seen], counts.people[seen])
    everyone = Sample(unit, arm, *cells, stratum[unit] * model.conditional, times[unit])

    centre, variance, homogeneity = np.full((3, table.n_groups, n_arms - 1), np.nan)
    notes = np.full(centre.shape, "", object)
    bounds = np.searchsorted(counts.group[unit], np.arange(table.n_groups + 1))
    for group, rows in enumerate(pairwise(bounds)):
        sample = everyone.take(np.arange(*rows))
        centre[group], variance[group], notes[group] = _fit(model, sample, pooled_terms, n_arms)
        if query.strata:
            strata = stratum[sample.unit]
            homogeneity[group], note = _homogeneity(model, sample, terms, strata, centre[group])
            notes[group] = ["; ".join(filter(None, (own, note))) for own in notes[group]]
    return centre, variance, homogeneity, notes


def _fit(
    model: Model, sample: Sample, terms: list[Term], n_arms: int
) -> tuple[Floats, Floats, list[str]]:
    centre, variance = np.full((2, n_arms), np.nan)
    if not len(sample.arm):
        return centre[1:], variance[1:], ["no one to compare"] * (n_arms - 1)
    try:
        design = build(sample, terms, model.binary)
        with warnings.catch_warnings():
            # Each fit is checked afterwards, and what is wrong goes in the note.
            warnings.simplefilter("ignore")
            centre[design.arms], variance[design.arms] = model.fit(sample, design)
    except NoFit as reason:
        return centre[1:], variance[1:], [str(reason)] * (n_arms - 1)
    notes = list(design.notes)
    cases, people = sample.cases[design.fitted].sum(), sample.people[design.fitted].sum()
    rarer = min(cases, people - cases) if model.binary else cases
    if rarer < _FEWEST_CASES_PER_TERM * (len(design.arms) + design.covariates.shape[1]):
        notes.append(f"under {_FEWEST_CASES_PER_TERM} events per term: the estimate is rough")
    unfitted = separation_note(model.binary)
    return (
        centre[1:],
        variance[1:],
        [unfitted if np.isnan(c) else "; ".join(notes) for c in centre[1:]],
    )


def _homogeneity(
    model: Model, sample: Sample, terms: list[Term], strata: np.ndarray, pooled: Floats
) -> tuple[Floats, str]:
    """The Wald-type test of each stratum's own fit against the pooled one."""
    distinct = np.unique(strata)
    if len(distinct) > _MOST_STRATA_TESTED:
        return pooled * np.nan, f"no p_homogeneity for over {_MOST_STRATA_TESTED} strata"
    gaps = np.full((len(distinct), len(pooled)), np.nan)
    for row, stratum in zip(gaps, distinct, strict=True):
        centre, variance, _ = _fit(model, sample.take(strata == stratum), terms, len(pooled) + 1)
        row[:] = (centre - pooled) ** 2 / variance
    used = np.isfinite(gaps)
    note = "" if used.all() else "strata with no fit of their own are left out of p_homogeneity"
    return chi_square_p(np.where(used, gaps, 0).sum(axis=0), used.sum(axis=0) - 1.0), note
