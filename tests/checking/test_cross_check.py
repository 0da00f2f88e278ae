import numpy as np
import pandas as pd
import pytest
from statsmodels.discrete.conditional_models import ConditionalLogit
from statsmodels.duration.hazard_regression import PHReg
from statsmodels.genmod.generalized_linear_model import GLM
from statsmodels.stats.contingency_tables import StratifiedTable

from pandas_epi._counting import tally
from pandas_epi._stats.tables.risk_ratio import RISK_RATIO

from ..forms import risk_forms
from ..support import assert_close, line_list, people, table


@pytest.mark.parametrize(
    "options", [{"by": "g"}, {"strata": "s", "by": "g"}, {"strata": ["s", "g"]}, {}]
)
def test_agrees_in_every_form(options):
    for df, arguments in risk_forms(people(1, 900)):
        result = df.epi.cross_check(**arguments, **options, conf_level=0.9)
        assert result["measure"].tolist()[:2] == ["odds_ratio", "risk_ratio"]
        assert result["agrees"].dtype == "boolean"
        assert result["agrees"].tolist() == [True] * len(result)
        assert result["max_relative_difference"].max() < 1e-12


def test_agrees_with_gaps_levels_and_named_values():
    df = people(2, 900).assign(
        o=lambda d: (d["o"] + 1).mask(d.index < 9, 9), g=lambda d: d["g"].mask(d.index > 880)
    )
    result = df.epi.cross_check(["s", "e"], "o", reference={"s": 0}, event=2, missing=9, strata="g")
    assert result["agrees"].tolist() == [True] * 6


def test_an_empty_cell_has_no_second_opinion_until_corrected():
    result = table(34, 76, 12, 0).epi.cross_check()
    assert result["agrees"].tolist() == [pd.NA, pd.NA]
    assert result["note"].str.contains("statsmodels has no answer").all()
    assert table(34, 76, 12, 0).epi.cross_check(correction=0.5)["agrees"].tolist() == [True, True]


def test_a_case_control_design_checks_no_risk_ratio():
    assert table(4, 3, 2, 5).epi.cross_check(design="case-control")["measure"].tolist() == [
        "odds_ratio"
    ]


@pytest.mark.parametrize("cells", [(43, 11, 3, 18), (43, 11, 0, 18)])
def test_catches_a_wrong_count(monkeypatch, cells):
    right = tally._count_two_by_two
    monkeypatch.setattr(
        tally, "_count_two_by_two", lambda *codes: right(*codes) + np.array([1, 0, 0, 0])
    )
    result = line_list(*cells).epi.cross_check("e", "o")
    assert result["agrees"].tolist() == [False, False]
    assert result["note"].str.contains("counts differ").all()


def test_catches_a_wrong_formula(monkeypatch):
    monkeypatch.setitem(vars(RISK_RATIO), "variance", lambda t: 1 / t.a + 1 / t.c)
    assert line_list(43, 11, 3, 18).epi.cross_check("e", "o")["agrees"].tolist() == [True, False]


def test_pooled_tests_match_stratified_table():
    df = people(3)
    theirs = StratifiedTable([pd.crosstab(d["e"], d["o"]).to_numpy() for _, d in df.groupby("s")])
    assert_close(
        df.epi.association_tests("e", "o", strata="s")["p_value"], theirs.test_null_odds().pvalue
    )
    homogeneity = df.epi.odds_ratio("e", "o", strata="s")["p_homogeneity"]
    assert_close(homogeneity, theirs.test_equal_odds(adjust=True).pvalue)


def steep_bands(seed):
    """Undamped Newton steps overshoot where the hazard differs this much between levels."""
    rng, n = np.random.default_rng(seed), 500
    band = rng.choice(5, n, p=[0.3, 0.25, 0.27, 0.13, 0.05])
    t = rng.exponential(1 / (0.003 * np.exp(1.3 * band)))
    columns = {"band": pd.Categorical(band), "x": rng.integers(0, 2, n), "y": 1 * (t < 10)}
    return pd.DataFrame({**columns, "t": np.minimum(t, 10)})


def test_a_cox_fit_that_newtons_method_misses_is_found():
    result = steep_bands(0).epi.cross_check("x", "y", time="t", covariates="band")
    assert result["agrees"].fillna(False).all()


@pytest.mark.parametrize("model", [GLM, PHReg, ConditionalLogit])
def test_a_fit_that_stops_early_is_no_answer(model, monkeypatch):
    fit = model.fit
    monkeypatch.setattr(model, "fit", lambda self, **how: fit(self, **{**how, "maxiter": 1}))
    df = steep_bands(0).assign(
        set=np.arange(500) // 10, z=lambda rows: rows["band"].cat.codes * 1.5
    )
    options = {GLM: {}, PHReg: {"time": "t"}, ConditionalLogit: {"matched": "set"}}[model]
    result = df.epi.cross_check("x", "y", covariates="z", **options)
    assert result["agrees"].iloc[-1] is pd.NA
