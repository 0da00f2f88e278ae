"""The risk by time 1, from constant hazards and follow-up that is often cut short."""

from functools import partial

import numpy as np
import pandas as pd

from .cohorts import COHORTS, RATIO, asked, entry, people, studies, truths_of, without_exposure
from .study import Family


def _followed(cohort, rng, replicates, rival=0.0, late=False):
    df = people(cohort, rng, replicates)
    n, hazards = len(df), -np.log1p(-cohort.baseline) * np.array([1, RATIO])
    onset, other = rng.exponential(1 / hazards[df["x"]]), rng.exponential(size=n) / max(rival, 1e-9)
    lost, entered = rng.uniform(0.2, 3, n), rng.uniform(0, 0.6, n) * (rng.random(n) < 0.5) * late
    exit = np.minimum(np.minimum(onset, other), lost)
    df = df.assign(ill=1 * (exit == onset) + 2 * (exit == other), t=exit, since=entered)
    df["idle"] = rng.integers(0, 3, n)
    unexposed, exposed = hazards / (hazards + rival) * -np.expm1(-hazards - rival)
    share = cohort.chance(np.linspace(-1, 1, 2001)).mean()
    overall = share * exposed + (1 - share) * unexposed
    truths = truths_of(exposed, unexposed, overall) | {"risk": unexposed}
    arguments = {
        "time": "t",
        **({"competing": 2} if rival else {}),
        **({"entry": "since"} if late else {}),
    }
    return studies(df[exit > entered], truths, **arguments)


_KINDS = {
    "": _followed,
    "competing": partial(_followed, rival=0.4),
    "delayed entry": partial(_followed, late=True),
}
_STANDARD = {
    "strata": "stratum",
    "standard": pd.DataFrame({"stratum": [0, 1], "population": [3, 2]}),
}
_ENTRIES = [
    *(
        each
        for kind, design in _KINDS.items()
        for each in (
            entry("risk", without_exposure(design, "x == 0"), variant=kind, at=1),
            *(
                entry(n, design, "kaplan-meier", kind or "at", at=1)
                for n in ("risk_ratio", "risk_difference")
            ),
        )
    ),
    entry("population_attributable_proportion", _followed, "kaplan-meier", "at", at=1),
    entry("risk_ratio", _followed, "direct", "at, standard", at=1, **_STANDARD),
    asked("ipw", "risk_difference", _followed, "at", at=1, covariates="z"),
    entry("logrank_test", _followed, truth=False, exposure="idle"),
    entry(
        "logrank_test",
        _KINDS["delayed entry"],
        variant="strata, delayed entry",
        truth=False,
        exposure="idle",
        strata="x",
    ),
]

FAMILIES = [Family("risk-by-a-time", COHORTS, _ENTRIES, 2_000, quick_replicates=120)]
