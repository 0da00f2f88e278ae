"""Weights from a model of the exposure."""

from typing import Literal, Unpack

import pandas as pd

from .._analysis.calls.propensity_weights import run_propensity_weights
from .options import ARMS, Name, Names, Options
from .public import public


@public(ARMS | {"count", "by", "strata", "missing", "subset", "weights", "survey", "progress"})
def propensity_weights(  # type: ignore[misc]
    frame: pd.DataFrame,
    exposure: Name,
    covariates: Names = None,
    target: Literal["all", "exposed", "overlap"] = "all",
    **options: Unpack[Options],
) -> pd.DataFrame:
    """Each row's `propensity` score and `weight`, from a logistic model of the exposure.

    They are the weights that `estimator="ipw"` uses, under the frame's index. A row that is left
    out has NaN. Poor overlap and extreme weights give a warning. A model that cannot be fitted
    raises an error, or a warning if other groups in `by` have a model.

    Parameters
    ----------
    exposure
        The column with the two exposure groups.
    covariates
        The columns that predict the exposure, and any `formula`.
    target
        Whom both groups are weighted to resemble. With a propensity score p, the exposed and the
        unexposed get 1/p and 1/(1 - p) for 'all'; 1 and p/(1 - p) for 'exposed'; and 1 - p and p
        for 'overlap'.
    by
        Columns or index levels: a separate model for each observed group.
    strata
        Columns whose combinations each get a term in the model.
    count
        The column that says how many people each row stands for. The weight is each person's.
    missing
        Values that mean unknown in the exposure. A dict from column to values also reaches the
        covariates.
    weights
        The column of sampling weights. The model uses them, and `weight` is multiplied by them.
        Where one is 0, `weight` is 0 and `propensity` is NaN.
    survey
        A `Survey`, whose weights are used in the same way.
    subset
        A yes/no column. The model is fitted to these rows, and the others get NaN.

    Examples
    --------
    >>> df = pd.DataFrame({"old": [0, 0, 0, 0, 1, 1], "drug": [0, 0, 0, 1, 0, 1]})
    >>> df.epi.propensity_weights("drug", "old").round(2).tail(4)
       propensity  weight
    2        0.25    1.33
    3        0.25    4.00
    4        0.50    2.00
    5        0.50    2.00
    """
    model = {"exposure": exposure, "covariates": covariates, "target": target}
    return run_propensity_weights(frame, {**options, **model})
