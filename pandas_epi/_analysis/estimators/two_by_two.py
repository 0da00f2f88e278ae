"""Effects from 2x2 tables: crude, or pooled over strata. The formulas are in `_stats/tables`."""

from ..._reading.arguments.settings import Settings
from ..._stats.estimates import Estimates
from ..._stats.tables.effect import Effect, estimate
from ..._stats.tables.pooling import pool
from ..data.comparisons import Comparisons


def crude(effect: Effect, comparisons: Comparisons, settings: Settings) -> Estimates:
    return estimate(effect, comparisons.crude, settings.method, settings.alpha, settings.correction)


def mantel_haenszel(effect: Effect, comparisons: Comparisons, settings: Settings) -> Estimates:
    return pool(effect, comparisons.strata, settings.method, settings.alpha, settings.correction)
