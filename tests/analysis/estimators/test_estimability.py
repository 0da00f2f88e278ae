"""An estimate is given exactly when the data determine it, whatever the levels are called."""

import warnings

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy.special import expit

import pandas_epi as epi

from ...support import FIGURES, assert_close, codes

RENAMINGS = [{}, {"p": "z"}, {"q": "a", "u": "x"}]
MARGINAL = ["standardized", "ipw", "doubly-robust"]
MEASURES = [
    ("odds_ratio", {}),
    ("odds_ratio", {"method": "profile"}),
    ("odds_ratio", {"matched": "set"}),
    ("risk_ratio", {}),
    ("risk_ratio", {"estimator": "log-binomial"}),
    ("rate_ratio", {"time": "t"}),
    ("hazard_ratio", {"time": "t"}),
]
PREDICTED = [
    ("risk_difference", {}),
    ("rate_difference", {"time": "t"}),
    ("rate_difference", {"time": "t", "strata": "site"}),
    ("population_attributable_proportion", {}),
    ("risk_ratio", {"estimator": "standardized"}),
]


def study(n=900, seed=1):
    rng = np.random.default_rng(seed)
    df = pd.DataFrame({"a": rng.choice(list("pqr"), n), "b": rng.choice(list("uvw"), n)})
    df = df.assign(x=rng.integers(0, 2, n), z=rng.normal(size=n), t=rng.uniform(1, 9, n))
    df = df.assign(set=np.arange(n) // 10, site=rng.choice(list("KL"), n), cell=df["a"] + df["b"])
    return df.assign(y=1 * (rng.random(n) < expit(-1.2 + 0.5 * df["x"] + 0.4 * (df["a"] == "q"))))


ROWS = study()


def run(df, measure, terms, **options):
    return getattr(df.epi, measure)("x", "y", covariates=epi.formula(terms), **options)


def renamed(df, names):
    return df.replace({"a": names, "b": names})


@pytest.mark.parametrize(
    ("measure", "options"),
    [
        *MEASURES,
        *PREDICTED,
        ("odds_ratio", {"estimator": "firth"}),
        *(("risk_ratio", {"estimator": name}) for name in MARGINAL[1:]),
    ],
)
def test_redundant_covariates_do_no_harm(measure, options):
    df = ROWS.assign(months=12 * ROWS["z"] + 5)
    found = run(df, measure, "a + cell + z + b + months", **options)
    assert found["estimate"].notna().all()
    assert_close(found[FIGURES], run(df, measure, "cell + z", **options)[FIGURES], 1e-7)


@pytest.mark.parametrize(("measure", "options"), [*MEASURES, *PREDICTED])
@pytest.mark.parametrize("empty", [["pu"], ["pw", "ru"], ["qv"]])
def test_an_interactions_cells_without_cases_are_set_aside(measure, options, empty):
    is_empty = ROWS["cell"].isin(empty)
    df = ROWS.assign(y=ROWS["y"] * ~is_empty)
    found = run(df, measure, "a*b + z", **options)
    assert found["estimate"].notna().all()
    assert_close(found[FIGURES], run(df, measure, "cell + z", **options)[FIGURES], 1e-7)
    if not {"matched", "time"} & options.keys():
        assert f"leaves out {is_empty.sum()} people" in found["note"][0]


def test_the_limit_is_the_one_that_statsmodels_approaches():
    df = ROWS.assign(y=np.select([ROWS["cell"] == "pw", ROWS["cell"] == "qu"], [0, 1], ROWS["y"]))
    with warnings.catch_warnings(action="ignore"):
        fit = smf.glm("y ~ x + a*b + z", df, family=sm.families.Binomial()).fit(tol=1e-12)
    ratio = run(df, "odds_ratio", "a*b + z")
    assert codes(ratio) == ["predicted-perfectly"]
    assert_close(ratio[FIGURES[:3]], np.exp([[fit.params["x"], *fit.conf_int().loc["x"]]]), 1e-6)
    difference = (fit.predict(df.assign(x=1)) - fit.predict(df.assign(x=0))).mean()
    assert_close(run(df, "risk_difference", "a*b + z")["estimate"], [difference], 1e-6)


@pytest.mark.parametrize("estimator", MARGINAL[1:])
def test_a_model_of_the_exposure_sets_a_cell_aside_too(estimator):
    df = ROWS.assign(x=ROWS["x"] * (ROWS["cell"] != "pw"))
    options = {"estimator": estimator, "target": "exposed"}
    found = run(df, "risk_difference", "a*b + z", **options)
    rest = run(df[df["cell"] != "pw"], "risk_difference", "cell + z", **options)
    if estimator == "ipw":
        assert_close(found[FIGURES], rest[FIGURES], 1e-7)
    assert_close(found[FIGURES], run(df, "risk_difference", "cell + z", **options)[FIGURES], 1e-7)
    assert "poor-overlap" in codes(run(df, "risk_difference", "a*b + z", estimator=estimator))


@pytest.mark.parametrize(("measure", "options"), [*MEASURES, *PREDICTED])
@pytest.mark.parametrize("names", RENAMINGS)
def test_an_exposure_that_the_covariates_determine_has_no_effect(measure, options, names):
    df = renamed(ROWS.assign(x=1 * ROWS["cell"].isin(["qv", "ru"])), names)
    found = run(df, measure, "a*b", **options)
    assert found[FIGURES].isna().all(axis=None)
    assert codes(found)[0] == "collinearity"


@pytest.mark.parametrize("estimator", MARGINAL[1:])
def test_nor_has_it_by_weighting(estimator):
    df = ROWS.assign(x=1 * ROWS["cell"].isin(["qv", "ru"]))
    found = run(df, "risk_ratio", "a*b", estimator=estimator)
    assert found["estimate"].isna().all()
    assert codes(found) == ["separation"]


@pytest.mark.parametrize("names", RENAMINGS)
@pytest.mark.parametrize("has_cases", [True, False])
def test_a_level_that_lacks_one_exposure_group_predicts_only_the_other(names, has_cases):
    is_p = ROWS["a"] == "p"
    df = renamed(ROWS.assign(x=ROWS["x"] * ~is_p, y=ROWS["y"] * (has_cases | ~is_p)), names)
    options = {"measure": "risk_difference", "terms": "x*a", "estimator": "standardized"}
    assert codes(run(df, **options)) == ["unseen-covariates"]
    in_exposed = (run(each, **options, target="exposed") for each in (df, df[~is_p]))
    assert_close(*(each["estimate"] for each in in_exposed), 1e-8)


@pytest.mark.parametrize("target", ["all", "exposed"])
def test_a_saturated_model_standardises_the_cells_own_risks(target):
    """In studies so small that cells are often empty, or all of one outcome."""
    parts = [study(70, seed).query("a != 'r'").assign(g=seed) for seed in range(40)]
    options = {"estimator": "standardized", "target": target, "by": "g"}
    found = run(pd.concat(parts), "risk_difference", "x*a*b", **options)["estimate"]
    expected = []
    for df in parts:
        risks = df.groupby(["cell", "x"])["y"].mean().unstack()
        people = df if target == "all" else df[df["x"] == 1]
        expected.append(people["cell"].map(risks[1] - risks[0]).mean(skipna=False))
    assert 0 < np.isnan(expected).sum() < 30
    np.testing.assert_allclose(found, expected, atol=1e-8)


@pytest.mark.parametrize("measure", ["odds_ratio", "risk_difference"])
def test_separation_that_involves_the_exposure_gives_no_estimate(measure):
    score = ROWS["x"] + ROWS.index % 4
    df = ROWS.assign(w=ROWS.index % 4 * 1.5, y=np.where(score == 2, ROWS["y"], score > 2))
    found = run(df, measure, "w + z")
    assert found["estimate"].isna().all()
    assert "predicted perfectly by w, x" in found["note"][0]


@pytest.mark.parametrize("has_both_groups", [True, False])
def test_a_stratum_without_cases_predicts_what_a_covariates_level_would(has_both_groups):
    rng = np.random.default_rng(3)
    df = pd.DataFrame({"site": rng.choice(list("pqr"), 300), "x": rng.random(300) < 0.5, "t": 2})
    df["y"] = (rng.random(300) < 0.4) & (df["site"] != "r")
    df["x"] |= (df["site"] == "r") & (not has_both_groups)
    how = {"time": "t", "per": 1, "covariates": epi.formula("x*site"), "estimator": "standardized"}
    found = df.assign(same=df["site"]).epi.rate_difference("x", "y", strata="same", **how)
    rates = df.pivot_table("y", "site", "x") / 2
    due = (rates[True] - rates[False]) @ df["site"].value_counts(normalize=True)
    np.testing.assert_allclose(found["estimate"], due)
    assert ("unseen-covariates" in found["note_codes"][0]) != has_both_groups


def test_a_rate_predicted_to_rise_without_bound_gives_no_estimate():
    # Among the exposed, only the lowest dose has cases, and some of the unexposed are below it.
    df = pd.DataFrame({"x": [0, 0, 0, 1, 1], "z": [0.5, 1, 2, 1, 2], "n": [4, 5, 6, 7, 0], "t": 50})
    found = df.epi.rate_difference(
        "x", cases="n", time="t", covariates=epi.formula("x*z"), estimator="standardized"
    )
    assert np.isnan(found["estimate"][0])


@pytest.mark.parametrize("measure", ["risk_difference", "rate_difference"])
def test_a_stratum_of_only_a_level_without_cases_says_nothing_of_the_other_levels(measure):
    # The level explains why site r has no cases, so any baseline there fits equally well.
    rng = np.random.default_rng(3)
    df = pd.DataFrame({"site": rng.choice(list("pqr"), 300), "z": rng.normal(size=300), "t": 2})
    df["x"] = np.where(df["site"] == "r", "c", rng.choice(list("ab"), 300))
    df["y"] = (rng.random(300) < 0.4) & (df["x"] != "c")
    how = {"strata": "site", "covariates": "z", "estimator": "standardized", "reference": "a"}
    run = getattr(df.epi, measure)
    how |= {"time": "t"} if measure == "rate_difference" else {}
    assert run("x", "y", **how)["note_codes"][0] == "unseen-covariates"
    assert run("x", "y", exposed="b", **how)["conf_low"].notna().all()
