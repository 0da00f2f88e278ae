"""Interaction, the tests of several levels, and a ratio corrected for misclassification."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import stats

import pandas_epi as epi

from .cohorts import COHORTS, RATIO, entry, people, studies
from .sampling import POPULATIONS, Sampled, cohort, person_time
from .study import Entry, Family, with_methods

_ALONE, _TOGETHER = 1.3, 1.9
_ERROR = epi.Misclassification("exposure", sensitivity=0.85, specificity=0.97)
_SENSITIVITY = stats.uniform(0.55, 0.2)
_MEASURED = {"exposure": "x", "outcome": "ill"}


def _two_exposures(setting, rng, replicates):
    df = people(replace(setting, people=2 * setting.people), rng, replicates)
    ratio = np.array([[1, _ALONE], [RATIO, _TOGETHER]])[df["x"], df["stratum"]]
    excess = _TOGETHER - RATIO - _ALONE + 1
    truths = {
        "ratio_of_ratios": _TOGETHER / (RATIO * _ALONE),
        "reri": excess,
        "interaction_attributable_proportion": excess / _TOGETHER,
        "synergy_index": (_TOGETHER - 1) / (RATIO + _ALONE - 2),
    }
    return studies(
        df.assign(ill=rng.binomial(1, setting.baseline * ratio)), truths, other="stratum"
    )


def _misclassified(setting, rng, replicates):
    df = people(setting, rng, replicates)
    ill = rng.binomial(1, setting.logistic(df["x"], 0))
    seen = rng.binomial(1, np.where(df["x"], _ERROR.sensitivity, 1 - _ERROR.specificity))
    return studies(df.assign(x=seen, ill=ill), {"bias_analysis": RATIO}, bias=_ERROR)


def _uncertain(of, setting, rng, replicates):
    """Each study's own sensitivity is drawn from the distribution that its analysis is given."""
    df = people(setting, rng, replicates)
    df["ill"] = rng.binomial(1, setting.baseline * RATIO ** df["x"])
    sensitivity, column = _SENSITIVITY.rvs(replicates, rng)[df["study"]], _MEASURED[of]
    df[column] = rng.binomial(1, np.where(df[column], sensitivity, 1 - _ERROR.specificity))
    bias = epi.Misclassification(of, sensitivity=_SENSITIVITY, specificity=_ERROR.specificity)
    return studies(df, {"bias_analysis": RATIO}, bias=bias, measure="risk_ratio", draws=1000)


def _interaction(name, **options):
    return entry(
        "interaction", _two_exposures, variant=name, truth=name, rows={"measure": name}, **options
    )


_ADDITIVE = ("reri", "interaction_attributable_proportion")
_ENTRIES = [
    *map(_interaction, ("ratio_of_ratios", *_ADDITIVE, "synergy_index")),
    *(_interaction(name, method="delta") for name in _ADDITIVE),
    entry("bias_analysis", _misclassified),
    *(
        entry("bias_analysis", partial(_uncertain, of), variant=f"probabilistic, {of}", **options)
        for of in _MEASURED
        for options in with_methods("fox")
    ),
]


@dataclass(frozen=True)
class _WithThreeOutcomes:
    """The studies of another design, with each one's non-cases split at random into two levels."""

    design: Sampled

    def __call__(self, population, rng, replicates):
        drawn = self.design(population, rng, replicates)
        df = drawn.frame
        # The split differs between the strata, and so is confounded too.
        second = rng.binomial(df["size"] - df["cases"], 0.3 + 0.3 * (df["stratum"] % 2))
        counts = {"a": df["cases"], "b": second, "c": df["size"] - df["cases"] - second}
        cells = df[["study", "stratum", "x"]].assign(**counts)
        cells = cells.melt(["study", "stratum", "x"], var_name="kind", value_name="n")
        arguments = {"outcome": "kind", "count": "n", "cases": None, "total": None}
        # The counts are drawn, so one that is the others' sum is no row of totals.
        arguments["missing"] = {"n": []}
        return drawn._replace(frame=cells, arguments={**drawn.arguments, **arguments})


_OVERALL = [
    Entry(
        "overall_test",
        Sampled(draw, n_levels=4, strengths=(0,), stratified=stratified),
        variant=f"{name}, {'strata' if stratified else 'crude'}",
    )
    for name, draw in {"risks": cohort, "rates": person_time}.items()
    for stratified in (False, True)
] + [
    Entry(
        "overall_test",
        _WithThreeOutcomes(Sampled(cohort, n_levels=4, strengths=(0,), stratified=stratified)),
        variant=f"three outcomes, {'strata' if stratified else 'crude'}",
    )
    for stratified in (False, True)
]

FAMILIES = [
    Family("interaction-and-bias", COHORTS, _ENTRIES, 2_000, quick_replicates=120),
    Family("overall-tests", POPULATIONS, _OVERALL),
]
