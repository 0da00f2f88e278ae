"""The median time to the outcome, with Brookmeyer and Crowley's interval."""

from dataclasses import replace

import numpy as np

from ..._reading.arguments.settings import Settings
from ..._stats.arrays import Floats, Mask
from ..._stats.estimand import Estimand
from ..._stats.estimates import Estimates
from ..._stats.notes import Note
from ..._stats.whole_curves import time_of_half
from ..data.patterns import Patterns
from ..data.tabulation import Tabulation
from ..inference.bands import curves_with_bands
from ..inference.intervals import no_interval, too_narrow
from ..inference.standard_errors import method_ending
from .kaplan_meier import FEW_FOLLOWED, warnings_of_follow_up


def median_time(_: Estimand, table: Tabulation, settings: Settings) -> Estimates:
    """When each group's risk reaches a half, and when the limits of that risk do."""
    patterns = table.counts[0].patterns()
    bands = curves_with_bands(patterns, settings.alpha, competing=False)
    result = Estimates.unknown(table.n_groups, "brookmeyer-crowley" + method_ending(table.query))
    result.estimate, result.low, result.high = (
        time_of_half(bands.curves.steps, risk, table.n_groups)
        for risk in (bands.curves.risk, bands.high, bands.low)
    )
    if patterns.sampling is not None:
        result.extra["dof"] = np.where(np.isnan(result.low), np.nan, bands.dof)

    notes, is_empty = result.notes, patterns.sample.total(1.0) == 0
    is_reached, has_interval = ~np.isnan(result.estimate), ~np.isnan(result.low)
    notes.add(is_empty, Note("no-one"))
    notes.add(~is_empty & ~is_reached, Note("median-not-reached"))
    notes.add(is_reached & has_interval & np.isnan(result.high), Note("limit-not-reached"))
    is_sudden = is_reached & ~has_interval & bands.curves.is_exhausted & ~bands.lacks_units
    notes.add(is_sudden, Note("risk-of-one"))
    notes.add(is_reached & ~has_interval & ~is_sudden, no_interval(table.query))
    notes.add(has_interval & bands.is_too_narrow, too_narrow(table.query))
    for warning, where in _warnings_until(result.estimate, patterns).items():
        is_moot = ~(is_reached & has_interval) if warning == FEW_FOLLOWED else is_empty
        notes.add(where[:, 0] & ~is_moot, warning)
    return result


def _warnings_until(median: Floats, patterns: Patterns) -> dict[Note, Mask]:
    """The warnings of the risk by each group's median, or else by the end of its follow-up."""
    follow_up, group = patterns.follow_up, patterns.sample.owner
    assert follow_up is not None
    end = np.zeros(len(median))
    np.maximum.at(end, group, follow_up.exit)
    end = np.fmin(median, end)
    # With that time as each group's unit, one horizon serves them all.
    unit = np.where(end > 0, end, 1)[group]
    entry = None if follow_up.entry is None else follow_up.entry / unit
    scaled = follow_up._replace(exit=follow_up.exit / unit, entry=entry)
    query = replace(patterns.query, at=1.0)
    return warnings_of_follow_up(replace(patterns, query=query, follow_up=scaled), None)
