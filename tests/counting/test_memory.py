"""Memory follows the cells observed."""

import tracemalloc
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import pandas_epi as epi
from pandas_epi._counting import scan


def peak_megabytes(call):
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def test_two_groups_with_distant_codes():
    row = np.arange(20 * scan.BLOCK_ROWS)
    df = pd.DataFrame({"o": row % 3 == 0, "g": np.where(row % 2, 1, 250_000)})
    assert peak_megabytes(lambda: df.epi.risk("o", by="g")) < 30


@pytest.fixture(scope="module")
def wide():
    rng, n = np.random.default_rng(0), 200_000
    level = rng.integers(0, 1000, n) * (rng.random(n) < 0.5)
    return pd.DataFrame(
        {"e": pd.Categorical(level, ordered=True), "o": rng.random(n) < 0.3, "s": np.arange(n) // 2}
    )


@pytest.mark.parametrize(
    "function",
    [epi.odds_ratio, epi.population_attributable_proportion, epi.association_tests, epi.trend_test],
)
def test_many_levels_in_many_strata_fit(wide, function):
    options = {"scores": range(1000)} if function is epi.trend_test else {}
    assert peak_megabytes(lambda: function(wide, "e", "o", strata="s", **options)) < 100


@pytest.mark.parametrize(
    ("function", "argument"),
    [(epi.odds_ratio, "by"), (epi.crosstab, "by"), (epi.stratified, "strata")],
)
def test_a_result_of_mostly_empty_rows_is_refused(wide, function, argument):
    with pytest.raises(epi.EpiError, match=f"'e' has 1,000 levels and {argument}= has 100,000"):
        function(wide, "e", "o", **{argument: "s"})


@pytest.mark.parametrize(
    ("function", "size"), [(epi.odds_ratio, "total"), (epi.rate_ratio, "time")]
)
def test_a_result_shares_memory_with_nothing(function, size):
    names = [f"{arm}_{part}" for arm in ("exposed", "unexposed") for part in ("cases", size)]
    df = pd.DataFrame([[5.0, 20, 8, 30], [9, 40, 7, 50]], columns=names)
    result = function(df).select_dtypes("number")
    arrays = [column.to_numpy() for frame in (result, df) for _, column in frame.items()]
    assert not any(np.shares_memory(*pair) for pair in combinations(arrays, 2))
