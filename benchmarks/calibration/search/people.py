"""Many studies of one design, with a row for each person.

Beside what a study records, a row has the person's true risk, or rate: `as_is`, `if_reference`
and `if_exposed`. Clusters are alike through a normal copula, which leaves each person's own
distribution as it is. So a model that is true for independent people is true for them too.
"""

import zlib

import numpy as np
import pandas as pd
from scipy.special import expit, logit, ndtr, ndtri, softmax

from .design import (
    BLOCKED,
    BY_CLUSTER,
    BY_TIME,
    CASE_CONTROL,
    COUNTS,
    IDENTITY,
    LOG,
    LOGIT,
    ONSET,
    SETS,
    Design,
)

RIVAL_HAZARD = 0.4
_HIGHEST_RISK = 0.95
_DISTINCT_VALUES = 200
_CONTROLS_SAMPLED = 0.5
_BLOCK = 20


def _layout(design: Design, part: str) -> np.random.Generator:
    return np.random.default_rng([design.layout, zlib.crc32(part.encode())])


def _quantiles(n: int) -> np.ndarray:
    return ndtri((np.arange(n) + 0.5) / n)


def _scores(design: Design, part: str, n: int) -> np.ndarray:
    """Normal, with standard deviation 1, in an order that all studies of the design share."""
    scores = _quantiles(n)
    return _layout(design, part).permutation(scores / (scores.std() or 1))


def _shares(design: Design, part: str, n: int, skew: float) -> np.ndarray:
    return softmax(skew * _scores(design, part, n))


def _split(total: int, shares: np.ndarray, least: int = 1) -> np.ndarray:
    """Which part each of `total` things is in."""
    ends = np.round(np.cumsum(shares) * (total - least * len(shares))).astype(int)
    return np.repeat(np.arange(len(shares)), least + np.diff(ends, prepend=0))


def _values(skew: float) -> np.ndarray:
    """Of a dose or a covariate: log-normal, with mean 0 and standard deviation 1."""
    values = _quantiles(_DISTINCT_VALUES)
    values = np.exp(skew * values) if skew else values
    return (values - values.mean()) / values.std()


def standard_population(design: Design) -> np.ndarray:
    return _shares(design, "standard", design.strata, 0.7)


def baselines(design: Design) -> np.ndarray:
    """Each stratum's risk or rate, in the reference group."""
    scores = _scores(design, "baselines", design.strata)
    return expit(logit(design.baseline) + design.baseline_spread * scores)


def log_ratio(design: Design) -> float:
    """Of the last exposure group, or for one unit of the dose."""
    if design.has("increment"):
        return design.effect / np.ptp(_values(design.dose_skew))
    return design.effect


def simulate(design: Design, rng: np.random.Generator, replicates: int) -> pd.DataFrame:
    df = _places(design, rng, replicates)
    df["z"] = rng.choice(_values(design.covariate_skew), len(df))
    df["x"] = _exposures(design, df, rng)
    df["weights"] = _weights(design, df, rng)
    exposed = df["x"] + 1 if design.has("increment") else design.groups - 1
    reference = df["x"] if design.has("increment") else 0
    for name, x in (("as_is", df["x"]), ("if_exposed", exposed), ("if_reference", reference)):
        df[name] = _true_frequency(design, df, x)
    outcome = {SETS: _one_case_a_set, ONSET: _followed, BY_TIME: _followed, COUNTS: _counted}
    return outcome.get(design.data, _yes_or_no)(design, df, rng)


def _places(design: Design, rng: np.random.Generator, replicates: int) -> pd.DataFrame:
    """Clusters keep their sizes from study to study, and people fall into strata by chance."""
    size = design.set_size if design.data == SETS else 1
    n_sets, n_clusters = design.people // size, max(design.clusters, 1)
    shares = _shares(design, "clusters", n_clusters, design.cluster_skew)
    own_cluster = np.tile(_split(n_sets, shares, 2).repeat(size), replicates)
    study, person = np.divmod(np.arange(len(own_cluster)), n_sets * size)
    shares = _shares(design, "strata", design.strata, design.stratum_skew)
    stratum = rng.choice(design.strata, len(study), p=shares)
    # A survey's regions hold two clusters each, and the last may hold three.
    region = np.minimum(own_cluster // 2, n_clusters // 2 - 1) if design.clusters else person % 3
    columns = {
        "study": study,
        "set": person // size,
        "own_cluster": own_cluster,
        "cluster": study * n_clusters + own_cluster,
        "region": study * max(n_clusters, 3) + region,
        "stratum": own_cluster if design.strata_are_clusters else stratum,
    }
    return pd.DataFrame(columns)


def _exposures(design: Design, df: pd.DataFrame, rng: np.random.Generator) -> np.ndarray:
    if design.data == SETS:
        lean = rng.normal(size=len(df) // design.set_size).repeat(design.set_size)
    else:
        lean = _scores(design, "exposure", design.strata)[df["stratum"]]
    span = np.ptp(_values(design.covariate_skew))
    lean = design.exposure_spread * lean + design.confounding * df["z"].to_numpy() / span
    if design.has("increment"):
        return _doses(design, df, lean, rng)
    shares = _shares(design, "groups", design.groups, design.group_skew)
    if design.assignment == BY_CLUSTER:
        groups = _layout(design, "assignment").permutation(_split(design.clusters, shares, 2))
        return groups[df["own_cluster"]]
    if design.assignment == BLOCKED:
        return _in_blocks(design, df, shares, rng)
    # A multinomial logistic model, by the Gumbel-max trick.
    lots = np.log(shares) + np.outer(lean, np.linspace(0, 1, design.groups))
    return (lots + rng.gumbel(size=lots.shape)).argmax(axis=1)


def _doses(design: Design, df: pd.DataFrame, lean: np.ndarray, rng) -> np.ndarray:
    if design.assignment == BY_CLUSTER:
        score = _scores(design, "assignment", design.clusters)[df["own_cluster"]]
    else:
        score = (lean + rng.normal(size=len(df))) / np.sqrt(1 + design.exposure_spread**2)
    place = np.minimum(ndtr(score) * _DISTINCT_VALUES, _DISTINCT_VALUES - 1).astype(int)
    return _values(design.dose_skew)[place]


def _in_blocks(design: Design, df: pd.DataFrame, shares: np.ndarray, rng) -> np.ndarray:
    """Each stratum, or else each cluster, gets the groups in their shares, as nearly as it can."""
    block = df["study"] * design.strata + df["stratum"] if design.strata > 1 else df["cluster"]
    sequence = _split(_BLOCK * design.groups, shares)
    # Each group's places are spread evenly over the sequence.
    place = np.concatenate([(np.arange(n) + 0.5) / n for n in np.bincount(sequence)])
    sequence = sequence[np.argsort(place, kind="stable")]
    start = rng.integers(len(sequence), size=block.max() + 1)[block]
    return sequence[(start + df.groupby(block).cumcount()) % len(sequence)]


def _weights(design: Design, df: pd.DataFrame, rng: np.random.Generator) -> np.ndarray:
    """They vary by person and by cluster."""
    shared = rng.normal(size=df["cluster"].max() + 1)[df["cluster"]] if design.clusters else 0
    return np.exp(design.weight_skew * (rng.normal(size=len(df)) + shared / 2)).round(3) + 0.001


def _true_frequency(design: Design, df: pd.DataFrame, x) -> np.ndarray:
    z, values = df["z"].to_numpy(), _values(design.covariate_skew)
    steps = 1 if design.has("increment") else max(design.groups - 1, 1)
    dose = np.asarray(x) / steps
    of_exposure = log_ratio(design) * dose
    if design.has("varying"):
        of_exposure = of_exposure + dose * z / np.ptp(values)
    slope, baseline = design.covariate_effect / np.ptp(values), baselines(design)
    if design.function == "median_survival":
        baseline = baseline + np.log(2) / 2  # so that follow-up can reach it
    if design.link == LOGIT:
        return expit(logit(baseline)[df["stratum"]] + slope * z + of_exposure)
    if design.link == IDENTITY:
        # The effect is sized to the lowest baseline, which it must not take below 0.
        difference = baseline.min() * np.expm1(design.effect)
        frequency = baseline[df["stratum"]] + difference * dose
        highest = baseline.max() + max(difference, 0)
    else:
        assert design.link == LOG
        frequency = baseline[df["stratum"]] * np.exp(slope * z + of_exposure)
        highest = baseline.max() * np.exp((slope * values).max() + max(design.effect, 0))
        highest *= np.exp(abs(design.effect)) if design.has("increment") else 1
    return frequency if design.is_of_rates else frequency * min(1, _HIGHEST_RISK / highest)


def _luck(design: Design, df: pd.DataFrame, rng: np.random.Generator) -> np.ndarray:
    """Uniform for each person, and correlated within clusters."""
    cluster, x = df["cluster"].to_numpy(), df["x"].to_numpy()
    shared = rng.normal(size=cluster.max() + 1)[cluster]
    if design.groups > 1:
        by_group = rng.normal(size=(cluster.max() + 1, design.groups))[cluster, x]
        shared = _mixed(by_group, shared, design.effect_variation)
    return ndtr(_mixed(shared, rng.normal(size=len(df)), design.correlation))


def _mixed(one: np.ndarray, other: np.ndarray, share: float) -> np.ndarray:
    return np.sqrt(share) * one + np.sqrt(1 - share) * other


def _yes_or_no(design: Design, df: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    df["ill"] = 1 * (_luck(design, df, rng) < df["as_is"])
    df["seen"] = True
    if design.data == CASE_CONTROL:
        df["seen"] = (df["ill"] == 1) | (rng.random(len(df)) < _CONTROLS_SAMPLED)
    return _with_bias(design, df, rng) if design.bias else df


def _with_bias(design: Design, df: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Each study's own parameter is drawn from the distribution that its analysis is given."""
    shift = design.uncertainty * rng.uniform(-0.5, 0.5, df["study"].max() + 1)
    first, lot = design.sensitivity + shift[df["study"]], rng.random(len(df))
    if design.bias == "selection":
        cell = df["x"] + df["ill"]
        return df.assign(
            seen=lot < np.select([cell == 2, cell == 0], [first, design.specificity], 1)
        )
    column = "x" if design.bias == "exposure" else "ill"
    return df.assign(**{column: 1 * (lot < np.where(df[column], first, 1 - design.specificity))})


def _one_case_a_set(design: Design, df: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """`as_is` becomes the chance of being the set's case."""
    log_odds = logit(df["as_is"].to_numpy()).reshape(-1, design.set_size)
    lots = log_odds + rng.gumbel(size=log_odds.shape)
    ill = lots == lots.max(axis=1, keepdims=True)
    return df.assign(ill=1 * ill.ravel(), as_is=softmax(log_odds, axis=1).ravel(), seen=True)


def _followed(design: Design, df: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Hazards are constant. Follow-up ends at `end`, unless an event comes first."""
    n, is_by_time = len(df), design.data == BY_TIME
    hazard = -np.log1p(-df["as_is"]) if is_by_time else df["as_is"]
    onset = -np.log1p(-_luck(design, df, rng)) / hazard
    rival = rng.exponential(1 / RIVAL_HAZARD, n) if design.has("competing") else np.inf
    end = np.where(rng.random(n) < design.censoring, rng.uniform(0.05, 2, n), 2)
    is_exposed = df["x"] > 0
    since = (rng.random(n) < design.late) * (rng.uniform(0, 0.5, n) + design.entry_gap * is_exposed)
    t = np.minimum(np.minimum(onset, rival), end)
    ill = 1 * (t == onset) + 2 * (t == rival)
    return df.assign(ill=ill, t=t, since=since, end=end, seen=t > since)


def _counted(design: Design, df: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    t = rng.lognormal(1, 0.7, len(df)).round(2) + 0.01
    expected, spread = t * df["as_is"].to_numpy(), design.overdispersion
    if spread:
        expected = expected * rng.gamma(1 / spread, spread, len(df))
    if design.correlation:
        # A factor for each cluster, with mean 1.
        shared = rng.gamma(1 / design.correlation, design.correlation, df["cluster"].max() + 1)
        expected = expected * shared[df["cluster"]]
    return df.assign(ill=rng.poisson(expected), t=t, seen=True)
