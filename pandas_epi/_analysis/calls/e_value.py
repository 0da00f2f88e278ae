"""How strong an unmeasured confounder would have to be to explain a result away."""

from typing import Any

import numpy as np
import pandas as pd

from ..._errors import EpiError
from ..._reading.arguments.query import VarianceKind
from ..._results.reader import read_result
from ..._results.schema import NOTE_CODES, REPORT_INFO, STD_ERROR, SUFFIX
from ..._stats import bias as formulas

_AS_RISK_RATIO: dict[str, Any] = {
    "odds_ratio": np.sqrt,
    "hazard_ratio": formulas.risk_ratio_from_hazards,
}
_HAVE_E_VALUES = (
    "risk_ratio",
    "prevalence_ratio",
    "rate_ratio",
    "standardized_ratio",
    *_AS_RISK_RATIO,
)


def with_e_values(result: pd.DataFrame, rare: Any) -> pd.DataFrame:
    """Add the E-values of each ratio and of its confidence limit nearer 1."""
    if rare is not None and not isinstance(rare, bool | np.bool_):
        raise EpiError("rare= must be True or False.")
    rows = read_result(result)
    measures = np.array([row.measure for row in rows], object)
    is_ratio = np.isin(measures, _HAVE_E_VALUES)
    if len(rows) and not is_ratio.any():
        raise EpiError(
            "An E-value is for a ratio of risks, rates, odds or hazards, and column 'measure' "
            "holds none. Call it on a result such as df.epi.risk_ratio(...)."
        )
    figures = np.array([row.interval for row in rows]).reshape(-1, 3)
    figures[~is_ratio | np.array([row.is_reference for row in rows], bool)] = np.nan
    for name, convert in _AS_RISK_RATIO.items():
        if rare is None and name in measures:
            raise EpiError(
                f"The E-value of {name} depends on how common the outcome is. Pass rare=True if "
                "under about 15% of people get it, or else rare=False."
            )
        if not rare:
            figures[measures == name] = convert(figures[measures == name])
    estimate, low, high = figures.T
    nearer = np.minimum(np.maximum(low, 1), high)
    keys = {name for row in rows for name in row.keys}
    for name, ratio in (("e_value", estimate), ("e_value_limit", nearer)):
        result = result.assign(**{name + SUFFIX if name in keys else name: formulas.e_value(ratio)})
    # The columns that are new in format 3 follow the released ones.
    newer = [STD_ERROR, REPORT_INFO, NOTE_CODES]
    if {row.variance for row in rows if row.has("dof")} == {VarianceKind.ROWS}:
        newer.append("dof")
    last = [c for c in result.columns if c not in keys and str(c).removesuffix(SUFFIX) in newer]
    return result[[*result.columns.drop(last), *last]]
