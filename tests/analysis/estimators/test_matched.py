"""Tables of pairs, and exposures that stand beside others in matched sets."""

import numpy as np
import pandas as pd
import pytest

import pandas_epi as epi

from ...support import FIGURES, assert_close, assert_printed, doubtful, row

PAIRS = {"exposure": "exposed", "outcome": "case", "matched": "pair"}


def test_from_pairs_matches_stata_mcci():
    df = epi.from_pairs(both=8, case_only=8, control_only=3, neither=8)
    assert list(df.columns) == ["pair", "case", "exposed"]
    assert df["pair"].nunique() == 27
    assert_printed(row(df.epi.odds_ratio(**PAIRS, method="exact")), "2.666667 0.640036 15.6064")
    assert df.epi.odds_ratio(**PAIRS)["note"].tolist() == [""]


@pytest.mark.parametrize("bad", [-1, 2.5, np.nan, np.inf, "3", [1, 2], 10**9])
def test_from_pairs_takes_whole_numbers(bad):
    with pytest.raises(epi.EpiError, match="pairs"):
        epi.from_pairs(both=bad, case_only=1, control_only=1, neither=1)


@pytest.mark.parametrize("function", [epi.odds_ratio, epi.association_tests])
@doubtful
def test_counts_of_pairs_are_queried(function):
    patterns = epi.from_pairs(both=1, case_only=1, control_only=1, neither=1)
    result = function(patterns.assign(n=np.repeat([5, 30, 10, 10], 2)), **PAIRS, count="n")
    assert "from_pairs" in result["note"][0]


def test_two_levels_keep_their_own_estimator_beside_three():
    df = epi.from_pairs(both=11, case_only=9, control_only=0, neither=0)
    df["dose"] = pd.Categorical(np.random.default_rng(0).integers(0, 3, 40), ordered=True)
    alone = df.epi.odds_ratio(**PAIRS)
    beside = df.epi.odds_ratio(["exposed", "dose"], "case", matched="pair")
    assert_close(beside[FIGURES].head(1), alone[FIGURES])
    assert alone["estimate"].tolist() == [np.inf]


@pytest.mark.parametrize(
    "label",
    [
        lambda pair: pair,
        lambda pair: -1_000_003 * pair,
        lambda pair: pair / 4,
        lambda pair: pair.astype(str),
        lambda pair: pair.where(pair % 10 > 0),
    ],
)
@pytest.mark.parametrize("n_groups", [1, 3])
@doubtful
def test_shuffled_pairs_give_the_ratio_of_the_discordant(label, n_groups):
    df = epi.from_pairs(both=70, case_only=110, control_only=50, neither=90)
    df = df.assign(g=df["pair"] % n_groups, pair=label(df["pair"])).sample(frac=1, random_state=0)
    wide = df.dropna().pivot(index=["g", "pair"], columns="case", values="exposed").astype(int)
    excess = wide.iloc[:, 1] - wide.iloc[:, 0]
    b, c = ((excess == side).groupby("g").sum().to_numpy() for side in (1, -1))
    result = df.epi.odds_ratio(**PAIRS, by="g")
    assert_close(result["estimate"], b / c)
    assert_close(result["std_error"], np.sqrt(1 / b + 1 / c))
