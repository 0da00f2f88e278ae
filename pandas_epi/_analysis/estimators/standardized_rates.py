"""Indirect and direct standardisation of a single rate."""

import numpy as np

from ..._reading.arguments.settings import Settings
from ..._reading.standards.lookup import Standard
from ..._reading.standards.open_bands import open_bands
from ..._stats.arrays import Floats, as_integers, sum_by
from ..._stats.estimand import Estimand
from ..._stats.estimates import Estimates
from ..._stats.notes import Note, Notes
from ..._stats.tables.direct import standardized_rate, weighted_sums
from ..._stats.tables.frequency import Frequency
from ..data.tabulation import Tabulation, tabulate
from .frequency import from_patterns


def indirect(frequency: Frequency, table: Tabulation, settings: Settings) -> Estimates:
    """Observed over expected cases. With no standard, the person-time is the expected count."""
    (counts,) = table.counts
    cases, due = counts.by_stratum(counts.cases), counts.by_stratum(counts.size)
    data_warnings: list[Note] = []
    if settings.standard is not None:
        rates, data_warnings = Standard(settings.standard, table.query.strata).rates_for(
            counts.keys, cases + due > 0, settings.per, open_bands(table.source.schema)
        )
        due = due * rates
    observed, due = (sum_by(counts.group, values, table.n_groups) for values in (cases, due))
    result = frequency.estimate(observed, due, settings.method, settings.alpha)
    result.settle_ties(1, settings.alpha)
    result.notes.add_to_all(data_warnings)
    _note_missing_strata(result.notes, table)
    result.extra = {"p_value": result.p, "observed": as_integers(observed), "expected": due}
    return result


def direct(_: Estimand, table: Tabulation, settings: Settings) -> Estimates:
    """The rate that the standard population would have."""
    (counts,) = table.counts
    cases, time = counts.by_stratum(counts.cases), counts.by_stratum(counts.size)
    standard = Standard(settings.standard, table.query.strata)
    shares = standard.shares_for(counts.keys, cases + time > 0, counts.group)
    cases, time = (sum_by(shares.summed_into, each, len(each)) for each in (cases, time))
    weight = np.where(time > 0, shares.share / time, 0)

    def total(values: Floats) -> Floats:
        return sum_by(counts.group, values, table.n_groups)

    lacking = shares.n_needed - total(np.sign(weight))
    sums = weighted_sums(counts.group, table.n_groups, cases, weight)
    sums.rate[lacking > 0] = np.nan
    result = standardized_rate(sums, settings.method, settings.alpha)
    result.notes.add_count(lacking, Note("empty-standard-strata", what="person-time"))
    result.notes.add_to_all(shares.notes)
    _note_missing_strata(result.notes, table)
    result.extra["crude_rate"] = total(cases) / total(time)
    return result


def direct_in_sample(rate: Estimand, table: Tabulation, settings: Settings) -> Estimates:
    """The same with weights, clusters or a survey, where the cases are no Poisson counts."""
    result = from_patterns(rate, table, settings)
    _note_missing_strata(result.notes, table)
    result.extra["crude_rate"] = table.counts[0].patterns().weighted_frequencies()[:, 0]
    return result


def _note_missing_strata(notes: Notes, table: Tabulation) -> None:
    """Say what the rows with no stratum held. One, such as a missing age band, may hold much."""
    (counts,) = table.counts
    if not (table.query.strata and table.query.aggregated and counts.n_missing.any()):
        return
    (everyone,) = tabulate(table.source, table.query.without_strata()).counts
    cases, time = (each[:, 0] for each in everyone.cases_and_size())
    kept_cases, kept_time = (each[:, 0] for each in counts.cases_and_size())
    share = np.nan_to_num(100 - 100 * kept_time / time).round(9).clip(0)
    is_lost = counts.n_missing > everyone.n_missing
    notes.add(is_lost, Note("missing-stratum"), n=cases - kept_cases, percent=share)
