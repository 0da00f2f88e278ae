"""How far a result, or a test, can be trusted."""

from collections.abc import Sequence
from typing import Unpack

import pandas as pd

from .._analysis.calls.bias_analysis import DRAWS, SEED, run_bias_analysis
from .._analysis.calls.diagnostic_accuracy import run_diagnostic_accuracy
from .._analysis.calls.e_value import with_e_values
from .._reading.arguments.biases import Bias
from .options import ALWAYS, ARMS, INTERVAL, TOTALS, Frame, Names, Options
from .public import public

_ONE_TABLE = ALWAYS | ARMS | TOTALS | {"cells"}


@public()
def e_value(result: pd.DataFrame, rare: bool | None = None) -> pd.DataFrame:
    """The result, with how strong an unmeasured confounder must be to explain each ratio away.

    `e_value` is the least risk ratio that it would need with both the exposure and the outcome.
    `e_value_limit` is the same for the limit nearer 1. Rows that are not ratios get NaN.

    It also takes typed figures: a frame of `measure`, `estimate`, `conf_low` and `conf_high`.

    Parameters
    ----------
    rare
        For odds and hazard ratios: whether under about 15% of people get the outcome.

    Examples
    --------
    >>> result = pandas_epi.datasets.oswego().epi.risk_ratio("vanilla_ice_cream", "ill")
    >>> result.epi.e_value()[["estimate", "e_value", "e_value_limit"]].round(2)
       estimate  e_value  e_value_limit
    0      5.57    10.62           3.29
    """
    return with_e_values(result, rare)


@public(_ONE_TABLE | INTERVAL | {"progress"})
def bias_analysis(
    frame: Frame,
    exposure: Names = None,
    outcome: Names = None,
    *,
    bias: Bias | Sequence[Bias],
    measure: str = "odds_ratio",
    draws: int = DRAWS,
    seed: int | None = SEED,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """A measure corrected for misclassification, selection or an unmeasured confounder.

    With plain numbers the table is corrected, and the limits allow for that. With any distribution
    the analysis is probabilistic: the median and centiles of the total error.

    Parameters
    ----------
    bias
        A `Misclassification`, `Selection` or `Confounder`, or a list in the order of correction.
    measure
        "odds_ratio", "risk_ratio", "risk_difference", or either of those two for prevalences.
    draws, seed
        For a probabilistic analysis.
    method
        "fox" for Fox, MacLehose and Lash's probabilistic recipe, which R's episensr follows. Its
        interval can be too narrow. By default each draw has the standard error that its
        parameters would give as plain numbers.

    Examples
    --------
    >>> df = pandas_epi.from_counts(
    ...     exposed_cases=215, exposed_noncases=668, unexposed_cases=1449, unexposed_noncases=4296
    ... )
    >>> error = pandas_epi.Misclassification("exposure", sensitivity=0.78, specificity=0.99)
    >>> df.epi.bias_analysis(bias=error)[["estimate", "conf_low", "conf_high"]].round(3)
       estimate  conf_low  conf_high
    0     0.949      0.79      1.141
    """
    return run_bias_analysis(frame, exposure, outcome, bias, measure, draws, seed, options)


@public(_ONE_TABLE | INTERVAL)
def diagnostic_accuracy(
    frame: Frame,
    test: Names = None,
    truth: Names = None,
    prevalence: float | None = None,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """Sensitivity, specificity, predictive values, likelihood ratios and the diagnostic odds ratio.

    The test is read as an exposure is, so `exposed` names a positive result; the truth is read as
    an outcome, so `event` names the condition. A test that does worse than chance may have been
    read backwards, and warns unless `exposed` is given.

    Parameters
    ----------
    test
        The column of the test's result, or a list of them.
    truth
        The column that says who has the condition.
    prevalence
        The predictive values are for this prevalence, and not the sample's.
    method
        Used by each measure that has it: "wilson", "exact", "mid-p", "wald" or "score".

    Examples
    --------
    >>> df = pd.DataFrame({"test": [1, 1, 0, 0], "ill": [1, 0, 1, 0], "n": [670, 202, 74, 640]})
    >>> result = df.epi.diagnostic_accuracy("test", "ill", count="n")
    >>> result[["measure", "estimate", "conf_low", "conf_high"]].round(2).head(2)
           measure  estimate  conf_low  conf_high
    0  sensitivity      0.90      0.88       0.92
    1  specificity      0.76      0.73       0.79
    """
    return run_diagnostic_accuracy(frame, test, truth, prevalence, options)
