"""A comparison of two arms: its scale, whatever estimates it."""

from dataclasses import dataclass

import numpy as np

from .arrays import Floats
from .estimates import Limits, wald


@dataclass(frozen=True, eq=False, kw_only=True)
class Contrast:
    ratio: bool
    timed: bool
    bounds: tuple[float, float] = (-np.inf, np.inf)
    wald_name: str = "wald"
    of_odds: bool = False
    # For a measure of everyone against no exposure: the ratio that it follows from.
    base: "Contrast | None" = None

    @property
    def null(self) -> float:
        return 1.0 if self.ratio else 0.0

    def wald(
        self, estimate: Floats, variance: Floats, alpha: float, dof: Floats | None = None
    ) -> Limits:
        low, high, p = wald(estimate, variance, alpha, ratio=self.ratio, dof=dof)
        return Limits(np.clip(low, *self.bounds), np.clip(high, *self.bounds), p)


# No table gives it, only a model.
HAZARD_RATIO = Contrast(ratio=True, timed=True)
