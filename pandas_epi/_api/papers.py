"""The analyses behind a paper's tables."""

from collections.abc import Mapping
from typing import Any, Unpack

import pandas as pd

from .._analysis.calls.effect_table import run_effect_table
from .._analysis.calls.interaction import run_interaction
from .._analysis.calls.subgroups import run_subgroups
from .options import ANY_MEASURE, Frame, Name, Names, Options
from .public import public


@public(ANY_MEASURE - {"cells"})
def effect_table(
    frame: Frame,
    exposures: Names,
    outcome: Names = None,
    measure: str = "risk_ratio",
    models: Mapping[str, Any] | None = None,
    trend: bool = False,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """Every level of each exposure, with its reference, under one model or several.

    All of an exposure's models use the same rows, so that a change is due to adjustment.
    `p_overall` tests all of an exposure's levels at once.

    Parameters
    ----------
    measure
        The name of any measure of association or impact.
    models
        A dict from a name to covariates. One that has the exposures is multivariable.
    trend
        Add `p_trend`, for exposures of three or more levels that have an order.

    Examples
    --------
    >>> df = pandas_epi.datasets.oswego()
    >>> result = df.epi.effect_table("cakes", "ill", models={"Crude": [], "Adjusted": ["age"]})
    >>> result[["model", "level", "estimate"]].round(2)
          model level  estimate
    0     Crude     N      1.00
    1     Crude     Y      1.24
    2  Adjusted     N      1.00
    3  Adjusted     Y      1.28
    """
    return run_effect_table(frame, exposures, outcome, measure, models, bool(trend), options)


@public(ANY_MEASURE)
def subgroups(
    frame: Frame,
    exposure: Names = None,
    outcome: Names = None,
    *,
    across: Names,
    measure: str = "risk_ratio",
    **options: Unpack[Options],
) -> pd.DataFrame:
    """A measure in everyone, then in each level of each column in `across`.

    `p_interaction` is Wald's test that a column's subgroups share one effect, on the measure's own
    scale. With `covariates`, each subgroup has its own model.

    Parameters
    ----------
    across
        The columns whose levels are the subgroups.
    measure
        The name of any measure of association or impact.

    Examples
    --------
    >>> result = pandas_epi.datasets.oswego().epi.subgroups("cakes", "ill", across="sex")
    >>> result[["subgroup", "subgroup_level", "estimate", "p_interaction"]].round(2)
      subgroup subgroup_level  estimate  p_interaction
    0  overall                     1.24            NaN
    1      sex              F      1.44            0.3
    2      sex              M      0.94            0.3
    """
    return run_subgroups(frame, exposure, outcome, across, measure, options)


@public(ANY_MEASURE - {"cells", "increment", "correction", "target"}, method="mover")
def interaction(
    frame: Frame,
    exposure: Name,
    other: Name,
    outcome: Names = None,
    measure: str = "risk_ratio",
    **options: Unpack[Options],
) -> pd.DataFrame:
    """Two yes/no exposures together: Knol and VanderWeele's table.

    `part` tells the rows apart: the "joint" ratios against neither exposure; each exposure's ratio
    "within" the levels of the other; and the measures of "interaction".

    Parameters
    ----------
    exposure, other
        The two columns.
    measure
        The ratio: of risks, prevalences, odds, rates or hazards.
    method
        For the RERI and its attributable proportion: "mover" (Zou's) or "delta".

    Examples
    --------
    >>> df = pd.DataFrame(
    ...     {"alcohol": [0, 1, 0, 1], "smoking": [0, 0, 1, 1], "ill": [3, 6, 8, 225],
    ...      "well": [20, 12, 18, 166]}
    ... )
    >>> result = df.epi.interaction(
    ...     "alcohol", "smoking", cases="ill", noncases="well", measure="odds_ratio"
    ... )
    >>> result.query("measure == 'reri'")[["estimate", "conf_low", "conf_high"]].round(2)
       estimate  conf_low  conf_high
    8      3.74    -11.43      21.87
    """
    return run_interaction(frame, exposure, other, outcome, measure, options)
