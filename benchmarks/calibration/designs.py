"""Samples that are not of independent people: surveys, and studies of few clusters."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import log_ndtr

import pandas_epi as epi

from .cohorts import RATIO, asked, entry, studies, truths_of, without_exposure
from .study import Family
from .worlds import odds

_SURVEY = epi.Survey(weights="weight", cluster="unit", strata="region")


def _risks(baseline, icc, rng, n):
    """Each cluster's own, from a beta distribution with this mean and intracluster correlation."""
    return rng.beta(baseline * (1 / icc - 1), (1 - baseline) * (1 / icc - 1), n)


def _truths(baseline):
    exposed, overall = RATIO * baseline, baseline * (1 + RATIO) / 2
    truths = truths_of(exposed, baseline, overall)
    return truths | {
        "odds_ratio": odds(exposed) / odds(baseline),
        "prevalence": overall,
        "rate_ratio": RATIO,
    }


@dataclass(frozen=True)
class Sample:
    regions: int
    units: int  # in each region
    people: int  # in each unit
    baseline: float


_SAMPLES = {
    "healthy": Sample(15, 2, 30, 0.2),
    "small": Sample(4, 2, 20, 0.2),
    "rare": Sample(15, 2, 30, 0.015),
    "common": Sample(10, 3, 15, 0.55),
}


def _survey(sample, rng, replicates):
    """People at high risk are sampled at three times the chance of the others."""
    unit = np.repeat(np.arange(replicates * sample.regions * sample.units), sample.people)
    region, is_high = unit // sample.units, rng.random(len(unit)) < 0.75
    x, stratum = rng.integers(0, 2, (2, len(unit)))
    risk = _risks(sample.baseline, 0.01, rng, unit[-1] + 1)[unit] * np.where(is_high, 1.1, 0.9)
    columns = {"study": region // sample.regions, "region": region, "unit": unit, "x": x}
    df = pd.DataFrame(columns).assign(
        weight=np.where(is_high, 1, 3),
        stratum=stratum,
        z=rng.normal(size=len(unit)),
        idle=rng.integers(0, 3, len(unit)),
        ill=rng.random(len(unit)) < risk * RATIO**x,
    )
    return studies(df, _truths(sample.baseline), survey=_SURVEY)


def _with_three_outcomes(design, setting, rng, replicates):
    """Its studies, with an outcome of three levels that runs in clusters, and owes `x` nothing."""
    drawn = design(setting, rng, replicates)
    unit = drawn.frame["unit"].to_numpy()
    # An intracluster correlation of 0.05.
    shares = rng.dirichlet(19 * np.array([0.5, 0.3, 0.2]), unit[-1] + 1)
    kind = (rng.random((len(unit), 1)) > shares.cumsum(axis=1)[unit, :2]).sum(axis=1)
    arguments = {**drawn.arguments, "outcome": "kind"}
    return drawn._replace(frame=drawn.frame.assign(kind=kind), arguments=arguments)


_prevalence, _test = (
    partial(entry, "prevalence", without_exposure(_survey)),
    partial(entry, truth=False),
)
_STANDARD = {
    "strata": "stratum",
    "standard": pd.DataFrame({"stratum": [0, 1], "population": [3, 2]}),
}
_OF_SURVEYS = [
    _prevalence(),
    *(_prevalence(method=method) for method in ("korn-graubard", "wald")),
    _prevalence(variant="standard", **_STANDARD),
    *(
        entry(name, _survey, "linearised", "crude")
        for name in (
            "risk_ratio",
            "odds_ratio",
            "risk_difference",
            "population_attributable_proportion",
        )
    ),
    entry("risk_ratio", _survey, "linearised", "strata", strata="stratum"),
    entry("risk_ratio", _survey, "direct", **_STANDARD),
    entry("odds_ratio", _survey, "logistic", covariates="z"),
    entry("risk_ratio", _survey, "robust-poisson", covariates="z"),
    *(
        asked(name, "risk_difference", _survey, covariates="z")
        for name in ("standardized", "ipw", "doubly-robust")
    ),
    _test("overall_test", _survey, variant="rao-scott", exposure="idle"),
    _test(
        "overall_test",
        partial(_with_three_outcomes, _survey),
        variant="rao-scott, three outcomes",
        exposure="idle",
    ),
    _test("overall_test", _survey, variant="wald", exposure="idle", covariates="z"),
    _test("trend_test", _survey, exposure="idle"),
    _test("risk_ratio", _survey, variant="p_homogeneity", strata="stratum", column="p_homogeneity"),
    _test(
        "subgroups",
        _survey,
        variant="p_interaction",
        column="p_interaction",
        rows={"subgroup_level": "0"},
        across="idle",
    ),
]


@dataclass(frozen=True)
class Clusters:
    sizes: tuple[int, ...]
    exposed: int | None  # how many of them; None where people within each are
    icc: float = 0.05


_UNEQUAL = (20, 35, 50, 15, 80, 40, 25, 60, 30, 45, 18, 70)
_CLUSTERS = {
    "healthy": Clusters((15,) * 60, 30),
    "12 unequal": Clusters(_UNEQUAL, 6),
    "12 very unequal": Clusters((10, 10, 12, 15, 15, 20, 20, 30, 40, 60, 120, 200), 6),
    "4 of 12 exposed": Clusters(_UNEQUAL, 4),
    "12, strongly alike": Clusters(_UNEQUAL, 6, icc=0.15),
    "12, exposed within": Clusters(_UNEQUAL, None),
}


def _clustered(clusters, rng, replicates):
    n = len(clusters.sizes)
    unit = np.repeat(np.arange(replicates * n), np.tile(clusters.sizes, replicates))
    place = rng.permuted(np.tile(np.arange(n), (replicates, 1)), axis=1).ravel()
    x = rng.random(len(unit)) < 0.5 if clusters.exposed is None else place[unit] < clusters.exposed
    risk = _risks(0.25, clusters.icc, rng, len(place))[unit] * RATIO**x
    df = pd.DataFrame({"study": unit // n, "unit": unit, "x": x}).assign(
        z=rng.normal(size=len(unit)),
        shared=rng.normal(size=len(place))[unit],
        ill=rng.random(len(unit)) < risk,
    )
    share = 0.5 if clusters.exposed is None else clusters.exposed / n
    truths = _truths(0.25) | {"risk": 0.25 * (1 + share * (RATIO - 1))}
    return studies(df, truths, cluster="unit")


_UNCORRECTED = {"cluster": None, "survey": epi.Survey(cluster="unit")}
_OF_CLUSTERS = [
    entry("risk", without_exposure(_clustered)),
    *(
        entry(name, _clustered, "linearised", "crude")
        for name in ("risk_ratio", "odds_ratio", "risk_difference")
    ),
    entry("odds_ratio", _clustered, "logistic", covariates="z"),
    entry(
        "risk_ratio",
        _clustered,
        "robust-poisson",
        "a covariate of the cluster",
        covariates="shared",
    ),
    entry("risk_ratio", _clustered, "linearised", "as a Survey, uncorrected", **_UNCORRECTED),
    _test("overall_test", partial(_with_three_outcomes, _clustered), variant="three outcomes"),
]


def _followed_in_clusters(clusters, rng, replicates):
    """Everyone has the same chances, and a normal copula makes a cluster's times alike."""
    df = _clustered(clusters, rng, replicates).frame
    n, unit = len(df), df["unit"].to_numpy()
    shared = np.sqrt(clusters.icc) * rng.normal(size=unit[-1] + 1)[unit]
    onset = -log_ndtr(shared + np.sqrt(1 - clusters.icc) * rng.normal(size=n))
    lost = rng.uniform(0.2, 3, n)
    df = df.assign(
        ill=onset < lost,
        t=np.minimum(onset, lost),
        stratum=rng.integers(0, 2, n),
        weight=rng.lognormal(0, 0.5, n),
    )
    truths = {"median_survival": np.log(2), "standardized_rate": 1.0}
    return studies(df, truths, cluster="unit", time="t")


_OF_FOLLOW_UP = [
    each
    for variant, sample in {
        "clusters": {},
        "survey": {"cluster": None, "survey": epi.Survey(weights="weight", cluster="unit")},
    }.items()
    for each in (
        entry(
            "median_survival", without_exposure(_followed_in_clusters), variant=variant, **sample
        ),
        entry(
            "standardized_rate",
            without_exposure(_followed_in_clusters),
            variant=variant,
            **_STANDARD,
            **sample,
        ),
        _test("logrank_test", _followed_in_clusters, variant=variant, **sample),
    )
]

FAMILIES = [
    Family("surveys", _SAMPLES, _OF_SURVEYS, 2_000, quick_replicates=100),
    Family("clusters", _CLUSTERS, _OF_CLUSTERS, 4_000, quick_replicates=300),
    Family("follow-up-in-clusters", _CLUSTERS, _OF_FOLLOW_UP, 2_000, quick_replicates=60),
]
