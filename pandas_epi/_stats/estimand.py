"""What is estimated, and on which scale, whichever estimator gives it."""

from dataclasses import dataclass

import numpy as np

from .arrays import Floats
from .estimates import Interval, wald


@dataclass(frozen=True, eq=False, kw_only=True)
class Estimand:
    ratio: bool
    timed: bool
    bounds: tuple[float, float] = (-np.inf, np.inf)
    wald_name: str = "wald"
    of_odds: bool = False
    # For a measure of everyone against no exposure: the ratio that it follows from.
    level_ratio: "Estimand | None" = None

    @property
    def is_population(self) -> bool:
        return self.level_ratio is not None

    @property
    def null(self) -> float:
        return 1.0 if self.ratio else 0.0

    def wald(
        self, estimate: Floats, variance: Floats, alpha: float, dof: Floats | None = None
    ) -> Interval:
        low, high, p = wald(estimate, variance, alpha, ratio=self.ratio, dof=dof)
        return Interval(np.clip(low, *self.bounds), np.clip(high, *self.bounds), p)


# No table gives it, only a model.
HAZARD_RATIO = Estimand(ratio=True, timed=True)
# The time by which the risk is a half.
MEDIAN_TIME = Estimand(ratio=False, timed=False)
