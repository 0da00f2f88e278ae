"""The analyses behind a paper's tables."""

from collections.abc import Mapping
from typing import Any, Unpack

import pandas as pd

from .._analysis.calls.effect_table import run_effect_table
from .._analysis.calls.interaction import run_interaction
from .._analysis.calls.subgroups import run_subgroups
from .._analysis.calls.table_one import run_table_one
from .options import ANY_MEASURE, ARMS, SAMPLING, Frame, Name, Names, Options
from .public import public


@public(ARMS | SAMPLING | {"count", "by", "margins", "missing", "subset"})
def table_one(
    frame: Frame,
    columns: Names,
    exposure: Name = None,
    categorical: Names = None,
    tests: bool = False,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """A paper's Table 1: the characteristics of everyone, and of each exposure group.

    There is a row for each `variable`, `variable_level` ("" for a quantity) and `level` ("All",
    then the exposure's). `total` counts the people with a value, and `n_missing` those without.
    A category has `n` and `proportion`. A quantity has `mean`, `sd`, `median`, `q1` and `q3`.
    Counts are never weighted. Quartiles follow Hyndman and Fan's definition 2, with or without
    weights, and so can differ a little from those of `Series.quantile`.

    `smd` is the standardised mean difference, with no sign: the largest between any two exposure
    groups. With weights it keeps the unweighted standard deviations, and `smd_unweighted` is the
    figure before weighting. `report_table` lays the result out.

    Parameters
    ----------
    columns
        The variables to describe. Text, categoricals, booleans, and numbers coded 0/1 or 1/2 are
        categories. Other numbers are quantities.
    exposure
        The column whose levels are compared. People with no value for it are only in "All".
    categorical
        Those of the numeric `columns` that hold codes for categories.
    tests
        Add `p_value` and `test`: Pearson's for categories, and Kruskal and Wallis's for
        quantities. With weights or a survey, both are design-based.
    missing
        Values that mean unknown in `columns` and the exposure: a value, a list, or a dict from
        column to either. An empty list in a dict says that all of a column's values are real.

    Examples
    --------
    >>> result = pandas_epi.datasets.oswego().epi.table_one(["age", "sex"], "ill")
    >>> result[["variable", "variable_level", "level", "n", "median", "smd"]].round(2).head(6)
      variable variable_level level   n  median   smd
    0      age                  All  75    36.0  0.30
    1      age                    N  29    35.0  0.30
    2      age                    Y  46    38.5  0.30
    3      sex              F   All  44     NaN  0.35
    4      sex              F     N  14     NaN  0.35
    5      sex              F     Y  30     NaN  0.35
    """
    return run_table_one(frame, columns, exposure, categorical, tests, options)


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
