"""Tables, and whole analyses from one pass over the data."""

from typing import Literal, Unpack

import pandas as pd

from .._analysis.calls.crosstab import run_crosstab
from .._analysis.calls.outbreak_table import run_outbreak_table
from .._analysis.calls.stratified import run_stratified
from .._analysis.calls.summary import run_summary
from .._checking.cross_check import run_cross_check
from .._report.summary import Summary
from .._report.wording.labels import ColumnLabels, ValueLabels, read_labels
from .._report.wording.style import read_style
from .options import ANY_TABLE, INTERVAL, MODELS, SAMPLING, Frame, Names, Options, of_measure
from .public import public


@public(ANY_TABLE | SAMPLING | {"matched"})
def crosstab(
    frame: Frame,
    exposure: Names = None,
    outcome: Names = None,
    *,
    normalize: Literal["index", "columns", "all", 0, 1] | bool = False,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """The counts of any two columns, with totals.

    A yes/no outcome has its cases first, and a risk (or time and a rate). A case-control design
    shows no risk. Any other outcome has a column for each level. `by` and `strata` each give a
    block per level. Where rows were left out, `n_missing` and `note` say so on the block's last
    row. With `weights` the counts stay unweighted, beside a weighted risk or weighted shares of
    each row. With `matched` it is the table of pairs.

    Parameters
    ----------
    exposure
        The column whose levels are the rows, or a list of them. It needs no reference.
    outcome
        The column whose levels are the columns, or a list of them.
    normalize
        Shares in place of counts, within each block: of each row ("index", or 0), of each column
        ("columns", or 1) or of everyone ("all", or True). With weights they are weighted.
    margins
        With `by` or `strata`: add a last block of everyone, whose keys are "All".

    Examples
    --------
    >>> pandas_epi.datasets.oswego().epi.crosstab("vanilla_ice_cream", "ill").round(3)
    ill                 Y   N  total   risk
    vanilla_ice_cream
    Y                  43  11     54  0.796
    N                   3  18     21  0.143
    Total              46  29     75  0.613
    >>> pandas_epi.datasets.oswego().epi.crosstab("cakes", "sex", normalize="index").round(2)
    sex       F     M  total
    cakes
    Y      0.60  0.40    1.0
    N      0.57  0.43    1.0
    Total  0.59  0.41    1.0
    """
    return run_crosstab(frame, exposure, outcome, normalize, options)


@public(ANY_TABLE | INTERVAL | SAMPLING | MODELS | {"correction", "matched"}, design="cohort")
def summary(
    frame: Frame,
    exposure: Names = None,
    outcome: Names = None,
    *,
    labels: ColumnLabels = None,
    value_labels: ValueLabels = None,
    time_unit: str | None = None,
    **options: Unpack[Options],
) -> Summary:
    """The whole analysis of a table: crosstab, the design's measures, tests and a plain reading.

    The result has the frames `table`, `measures`, `strata` and `tests`. It shows as HTML in a
    notebook and as aligned text elsewhere, and `save(path)` writes it to a file. With `strata`,
    `covariates` or `matched`, the measures and the test are adjusted.

    Parameters
    ----------
    method
        Used by each measure that has it; the others keep their default.

    Examples
    --------
    >>> report = pandas_epi.datasets.oswego().epi.summary("vanilla_ice_cream", "ill")
    >>> report.measures[["measure", "estimate"]].round(2).head(3)
               measure  estimate
    0       risk_ratio      5.57
    1       odds_ratio     23.45
    2  risk_difference      0.65
    """
    names, style = read_labels(labels, value_labels), read_style(time_unit=time_unit)
    return Summary(run_summary(frame, exposure, outcome, options), names, style)


@public(of_measure("odds_ratio") - {"cells", "increment"}, design="cohort")
def outbreak_table(
    frame: Frame,
    exposures: Names,
    outcome: Names = None,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """A comparison for each exposure, the highest ratio first.

    A cohort gives risk ratios, both arms' attack rates and the share of cases exposed. A
    case-control design gives odds ratios, and the shares of cases and of controls exposed.

    Examples
    --------
    >>> df = pandas_epi.datasets.oswego()
    >>> result = df.epi.outbreak_table(["milk", "cakes", "vanilla_ice_cream"], "ill")
    >>> result[["exposure", "estimate", "exposed_attack_rate", "share_cases_exposed"]].round(2)
                exposure  estimate  exposed_attack_rate  share_cases_exposed
    0  vanilla_ice_cream      5.57                 0.80                 0.93
    1              cakes      1.24                 0.68                 0.59
    2               milk      0.81                 0.50                 0.04
    """
    return run_outbreak_table(frame, exposures, outcome, options)


@public(ANY_TABLE | INTERVAL | SAMPLING | {"correction"})
def stratified(
    frame: Frame,
    exposure: Names = None,
    outcome: Names = None,
    *,
    measure: str | None = None,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """A row per stratum, then the crude and the Mantel-Haenszel adjusted measure.

    `kind` tells the rows apart. `weight` is a stratum's share of the pool, and `change` is
    adjusted / crude - 1. Crude and adjusted use the same rows. With weights, clusters or a survey,
    each stratum is a domain of the whole sample, as a group of `by` is.

    Parameters
    ----------
    measure
        The name of any measure that takes `strata`. By default it is the design's own ratio, or
        with person-time the rate ratio.

    Examples
    --------
    >>> df = pandas_epi.datasets.british_doctors()
    >>> result = df.epi.stratified(
    ...     "smoker", cases="deaths", time="person_years", strata="age"
    ... )
    >>> result[["kind", "age", "estimate", "weight", "change"]].round(2).tail(3)
           kind    age  estimate  weight  change
    4   stratum  75-84      0.90     0.3     NaN
    5     crude    NaN      1.72     NaN     NaN
    6  adjusted    NaN      1.42     NaN   -0.17
    """
    return run_stratified(frame, exposure, outcome, measure, options)


@public(
    of_measure("odds_ratio") - SAMPLING - {"subset", "estimator", "target"}
    | {"time", "entry", "ties"}
)
def cross_check(
    frame: pd.DataFrame,
    exposure: Names = None,
    outcome: Names = None,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """The odds ratio and the risk ratio twice: as computed here, and by pandas and statsmodels.

    The second way recounts the rows with plain pandas and calls `Table2x2`, or `StratifiedTable`
    with `strata`. The two share only the reading of which values mean what. Limits and p are
    Wald's. `agrees` is true when the counts are equal and every figure is within 1e-8, and NA
    where statsmodels has no answer. A case-control design has no risk ratio to check.

    With `covariates`, `matched`, `increment` or `time` it refits the models by `GLM`,
    `ConditionalLogit` and `PHReg`, to within 1e-5. With `time` the measures are the rate ratio and
    the hazard ratio. A check that would take minutes is refused at once.

    Examples
    --------
    >>> result = pandas_epi.datasets.oswego().epi.cross_check("vanilla_ice_cream", "ill")
    >>> result[["measure", "estimate", "statsmodels_estimate", "agrees"]].round(2)
          measure  estimate  statsmodels_estimate  agrees
    0  odds_ratio     23.45                 23.45    True
    1  risk_ratio      5.57                  5.57    True
    """
    return run_cross_check(frame, exposure, outcome, options)
