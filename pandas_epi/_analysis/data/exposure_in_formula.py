"""An exposure as a formula in covariates= sees it."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._reading.columns.covariates import Column
from ..._reading.columns.exposure_and_outcome import CodedColumn
from ..._stats.arrays import Floats

# A dose this many units in the last place from a decimal of this many digits is that decimal.
_ULPS, _DIGITS = 4, 14


def exposure_for_formula(exposure: CodedColumn, arm: NDArray) -> Column:
    """The exposure in the user's own values, as a formula sees it.

    More than two distinct numbers are levels, except inside a function.
    """
    if exposure.increment:
        dose = arm * exposure.increment
        return Column(dose, _without_round_off(dose, exposure.dose_type))
    assert exposure.arm is not None
    held = dict(zip(exposure.arm, exposure.values, strict=True))
    values = pd.Index([held.get(at, label) for at, label in enumerate(exposure.labels)])
    levels = pd.Categorical.from_codes(arm, values)
    if isinstance(exposure.values, pd.Categorical) and values.dtype.kind not in "biuf":
        return Column(levels, levels)
    own = values.to_numpy()[arm]
    is_two_numbers = len(values) == 2 and own.dtype.kind in "biuf"
    return Column(own.astype(float) if is_two_numbers else levels, own)


@np.errstate(all="ignore")
def _without_round_off(dose: Floats, dtype: type[np.floating[Any]]) -> NDArray:
    """Remove round-off, so that 5.6 plus an increment of 0.1 meets I(dose >= 5.7)."""
    digits = min(np.finfo(dtype).precision, _DIGITS)
    scale = 10 ** (digits - 1 - np.floor(np.log10(np.abs(dose))))
    decimal = np.round(dose * scale) / scale
    is_round_off = np.abs(decimal - dose) <= _ULPS * np.finfo(dtype).eps * np.abs(dose)
    return np.where(is_round_off, decimal, dose).astype(dtype)
