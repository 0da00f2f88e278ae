"""Samples and terms from a frame, for a model described in words."""

import numpy as np
import pandas as pd

from pandas_epi._stats import models
from pandas_epi._stats.models import Sample, Term

MODELS = {
    "logistic": models.LOGISTIC,
    "firth": models.FIRTH,
    "poisson": models.POISSON,
    "modified-poisson": models.POISSON,
    "log-binomial": models.LOG_BINOMIAL,
    "conditional": models.CONDITIONAL_LOGISTIC,
    "cox": models.COX,
}
WITH_MAXIMUM = [
    "logistic weight",
    "poisson",
    "poisson weight stratum",
    "log-binomial",
    "conditional stratum",
    "cox",
    "cox weight entry stratum",
]
ALL = [*WITH_MAXIMUM, "firth"]


def simulated(n, seed=0):
    rng = np.random.default_rng(seed)
    x, z, f = rng.integers(0, 2, n), rng.normal(size=n), rng.integers(0, 3, n)
    time = np.ceil(8 * rng.exponential(np.exp(-0.4 * x - 0.3 * z)))
    columns = {
        "y": 1 * (rng.random(n) < np.exp(-1.5 + 0.3 * x + 0.1 * z)),
        "count": rng.poisson(np.exp(0.3 * x + 0.2 * z)),
        "entry": np.floor(time * rng.random(n)) * rng.integers(0, 2, n),
        "weight": rng.uniform(0.5, 3, n),
        "stratum": rng.integers(0, 3, n),
    }
    return pd.DataFrame({"x": x, "z": z, "f": f, "time": time, **columns})


def term(frame, name, reported=True):
    """A column whose name starts with f is a factor."""
    values = frame[name].to_numpy()
    return Term(name, values, values.max() + 1 if name.startswith("f") else None, reported)


def fitted(words, frame, terms=("x", "z", "f")):
    """`words` are a model and the columns it uses. Those of copies and group always count."""
    model, *used = words.split()
    used += ["copies", "group", *["time"] * (model in ("cox", "poisson"))]
    given = {name: frame[name].to_numpy() for name in used if name in frame}
    group, sets = given.pop("group", None), given.pop("set", given.pop("stratum", None))
    outcome = frame["count" if model == "poisson" else "y"].to_numpy()
    sample = Sample(group, 1 if group is None else group.max() + 1, outcome, sets=sets, **given)
    terms = [each if isinstance(each, Term) else term(frame, each) for each in terms]
    return models.fit(MODELS[model], sample, terms)


def assert_near(actual, expected, tolerance=1e-8):
    """Relative to the largest value expected, as some entries of a matrix are nearly 0."""
    expected = np.ravel(expected)
    size = np.abs(expected[np.isfinite(expected)]).max(initial=0)
    np.testing.assert_allclose(np.ravel(actual), expected, rtol=0, atol=tolerance * size)
