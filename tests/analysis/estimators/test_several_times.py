"""The times in at= share one reading and one set of risk sets, and must not affect each other."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest

import pandas_epi as epi
from pandas_epi._stats import kaplan_meier

from ...support import assert_close, doubtful

TIMES = [2.3, 0.7, 500, 0, 4.1, 0.7]
OPTIONS = {
    "plain": {},
    "by": {"by": "g", "margins": True},
    "strata": {"strata": "s", "standard": pd.DataFrame({"s": [0, 1], "population": [3, 5]})},
    "entry": {"entry": "entry"},
    "competing": {"outcome": "fate", "competing": 2},
    "outcomes": {"outcome": ["o", "other"]},
    "weights": {"weights": "w"},
    "clusters": {"cluster": "ward"},
    "float32": {"time": "single"},
    "counts": {"time": "rounded", "count": "n"},
    "all": {"outcome": "fate", "competing": 2, "time": "single", "entry": "entry"}
    | {"weights": "w", "cluster": "ward", "by": "g"},
}


def cohort(n=600):
    rng = np.random.default_rng(0)
    df = pd.DataFrame({name: rng.integers(0, 2, n) for name in ("e", "f", "o", "other", "g", "s")})
    df["t"] = 0.1 + rng.exponential(3, n)
    return df.assign(
        f=df["f"].mask(rng.random(n) < 0.1),
        fate=rng.integers(0, 3, n),
        rounded=df["t"].round(1),
        single=df["t"].round(1).astype(np.float32),
        entry=df["t"] * rng.random(n) * (rng.random(n) < 0.4) / 2,
        w=rng.uniform(0.5, 3, n),
        ward=rng.integers(0, 40, n),
        n=rng.integers(0, 4, n),
        z=rng.normal(size=n),
    )


def assert_each_is_as_alone(function, **options):
    df, options = cohort(), {"outcome": "o", "time": "t", **options}
    together = function(df, at=TIMES, **options)
    assert together["estimate"].notna().any()
    for at in set(TIMES):
        alone, rows = function(df, at=at, **options), together[together["at"] == at]
        assert len(rows) == TIMES.count(at) * len(alone)
        pd.testing.assert_frame_equal(
            rows.drop_duplicates().reset_index(drop=True), alone, check_exact=True
        )


@doubtful
@pytest.mark.parametrize("kind", OPTIONS)
def test_a_list_of_times_equals_each_alone(kind):
    assert_each_is_as_alone(epi.risk, **OPTIONS[kind])
    assert_each_is_as_alone(epi.risk_difference, exposure="e", **OPTIONS[kind])
    assert_each_is_as_alone(epi.risk_ratio, exposure=["e", "f"], **OPTIONS[kind])


@doubtful
@pytest.mark.parametrize(
    "options",
    [
        {"strata": "s"},
        {"covariates": ["z"], "estimator": "ipw"},
        {"exposure": "fate", "exposed": 2, "reference": 0},
    ],
)
def test_so_does_a_list_of_times_in_other_comparisons(options):
    assert_each_is_as_alone(epi.risk_difference, **{"exposure": "e", **options})


def test_the_times_are_sorted_once(monkeypatch):
    calls, ranks = [], kaplan_meier.tied_ranks
    monkeypatch.setattr(kaplan_meier, "tied_ranks", lambda *each: calls.append(1) or ranks(*each))
    cohort().epi.risk_difference("e", "o", time="t", at=[1, 2, 3])
    assert len(calls) == 1


def test_tied_events_on_both_sides_of_the_time_count_as_the_cases_do():
    df = pd.DataFrame({"t": [1 + 8e-10, 1 + 12e-10, 3, 4], "o": [1, 1, 0, 0]})
    found = df.epi.risk("o", time="t", at=[1, 2])
    assert found["cases"].tolist() == [1, 2]
    assert_close(found["estimate"], [0.25, 0.5])


@doubtful
def test_heavy_later_entrants_leave_no_survivors_by_round_off():
    early = pd.DataFrame({"entry": 0, "t": [1, 2, 3], "o": 1, "w": [0.1, 0.2, 0.3]})
    late = cohort().eval("t = t + 10").assign(entry=10).eval("w = 1e5 * w")
    found = pd.concat([early, late]).epi.risk("o", time="t", entry="entry", weights="w", at=5)
    assert found["estimate"].tolist() == [1]


def test_memory_does_not_pile_up_over_the_times():
    df = cohort(50_000)

    def peak(n_times):
        tracemalloc.start()
        df.epi.risk_difference("f", "o", time="t", at=list(np.linspace(1, 9, n_times)))
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    few = peak(3)
    assert peak(30) < 1.3 * few
