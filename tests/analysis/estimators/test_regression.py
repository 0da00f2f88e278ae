"""What a call can ask of a model. tests/stats/models holds the engine itself to R."""

import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats

import pandas_epi as epi
from pandas_epi._stats import models

from ...laws.studies import study
from ...support import FIGURES, answers, assert_close, errors, reference, row, table

ROWS, R = reference("design_rows").dropna().reset_index(drop=True), reference("designs")
PAIR = {"exposure": "x", "outcome": "y"}


def by_statsmodels(terms, names, df=ROWS):
    fit = smf.logit(f"y ~ {terms}", df).fit(disp=0, tol=1e-12)
    return np.column_stack(
        [np.exp(fit.params[names]), np.exp(fit.conf_int().loc[names]), fit.pvalues[names]]
    )


def test_exposures_that_are_covariates_come_from_one_fit(monkeypatch):
    fits, fit = [], models.fit
    monkeypatch.setattr(models, "fit", lambda *arguments: fits.append(1) or fit(*arguments))
    names = ["x", "level", "z"]
    found = ROWS.epi.odds_ratio(
        names, "y", covariates=[*names, "w"], reference={"level": "p"}, increment={"z": 0.5}
    )
    expected = by_statsmodels(
        "x + level + I(2 * z) + w", ["x", "level[T.q]", "level[T.r]", "I(2 * z)"]
    )
    assert_close(found[FIGURES], expected, 1e-7)
    assert len(fits) == 1
    assert found["adjusted_for"].tolist() == ["level, z, w", "x, z, w", "x, z, w", "x, level, w"]


def test_an_increments_row_has_everyones_counts():
    found = ROWS.epi.odds_ratio("z", "y", increment=10).iloc[0]
    assert found[["level", "reference", "increment"]].tolist() == ["per 10", "", 10]
    assert found[["cases", "total"]].tolist() == [ROWS["y"].sum(), len(ROWS)]
    assert "exposed_cases" not in found


def test_a_number_in_a_list_leaves_the_others_crude():
    found = ROWS.epi.odds_ratio(["x", "z"], "y", increment={"z": 1}, by="g")
    assert found["method"].tolist() == ["wald", "logistic"] * 2
    assert_close(found[FIGURES][::2], ROWS.epi.odds_ratio(**PAIR, by="g")[FIGURES], 0)


@pytest.mark.parametrize(
    "terms",
    [
        "z + I(z**2) + C(region)",
        "level:z + np.log(w)",
        "level*z",
        "bs(z, df=4) + g",
        "Q('w') + center(z)",
    ],
)
def test_a_formula_equals_statsmodels(terms):
    found = ROWS.epi.odds_ratio(**PAIR, covariates=epi.formula(terms))
    assert_close(found[FIGURES], by_statsmodels(f"x + {terms}", ["x"]), 1e-7)


def test_a_splines_knots_come_from_its_own_group_and_its_complete_rows():
    options = {**PAIR, "covariates": epi.formula("cr(z, df=4) + bs(w, df=5)")}
    extra = ROWS.assign(z=ROWS["z"] + 9, w=ROWS["w"] * 5)
    df = pd.concat(
        [ROWS.assign(g=0), extra.assign(g=0, y=np.nan), extra.assign(g=1), ROWS.head(2).assign(g=2)]
    )
    found = df.epi.odds_ratio(**options, by="g")
    assert_close(found[FIGURES][:1], ROWS.epi.odds_ratio(**options)[FIGURES], 1e-8)
    assert found["note"][2].startswith("the model could not be fitted")


def test_counted_rows_take_only_a_formula_that_frequencies_do_not_change():
    df = ROWS.assign(n=ROWS.index % 3 + 1)
    expanded, natural = df.loc[df.index.repeat(df["n"])], epi.formula("cr(z, df=4) + poly(w, 2)")
    found = df.epi.odds_ratio(**PAIR, count="n", covariates=natural)
    assert_close(found[FIGURES], expanded.epi.odds_ratio(**PAIR, covariates=natural)[FIGURES], 1e-8)
    for terms in ("bs(z, df=5)", "I(z > z.mean())"):
        with pytest.raises(epi.EpiError, match="how often each value occurs"):
            df.epi.odds_ratio(**PAIR, count="n", covariates=epi.formula(terms))


def test_a_plain_string_is_a_columns_name_whatever_it_holds():
    expected = ROWS.epi.odds_ratio(**PAIR, covariates=["z", "level"])[FIGURES]
    df = ROWS.rename(columns={"z": "1/0 + w", "level": "C"})
    for covariates in (["1/0 + w", "C"], epi.formula("I(`1/0 + w`) + C")):
        assert_close(df.epi.odds_ratio(**PAIR, covariates=covariates)[FIGURES], expected, 1e-9)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ("y ~ z", "right-hand side"),
        ("z +* w", "cannot be read"),
        ("z - 1", "intercept"),
        ("I(zz**2)", "'zz', which is not a column"),
        ("np.log(t)", r"np.log\(t\) is infinite"),
        ("wobble(z)", "cannot be evaluated"),
    ],
)
def test_a_bad_formula_says_why(terms, message):
    with pytest.raises(epi.EpiError, match=message):
        ROWS.epi.odds_ratio(**PAIR, covariates=epi.formula(terms))


def test_a_few_whole_numbers_as_a_slope_are_noted():
    assert "formula('C(region)')" in ROWS.epi.odds_ratio(**PAIR, covariates="region")["note"][0]
    for covariates in (epi.formula("C(region)"), "t", "died"):
        assert ROWS.epi.odds_ratio(**PAIR, covariates=covariates)["note"][0] == ""


@pytest.mark.parametrize("cells", ["0 30 70 126", "7 27 1 33"])
def test_firth_equals_brglm2_and_the_profile_of_its_likelihood(cells):
    found = table(*map(int, cells.split())).epi.odds_ratio(estimator="firth")
    *ratios, p = row(found, FIGURES)
    assert_close([*np.log(ratios), p], answers("textbook")[f"firth {cells}"][FIGURES], 1e-7)


def test_profile_limits_lose_half_a_chi_square_of_likelihood():
    found = ROWS.epi.odds_ratio(**PAIR, covariates="z", method="profile")
    best = smf.logit("y ~ x + z", ROWS).fit(disp=0).llf
    low, high, at_null = (
        2 * (best - smf.logit("y ~ z", ROWS, offset=np.log(ratio) * ROWS["x"]).fit(disp=0).llf)
        for ratio in (*row(found)[1:], 1)
    )
    assert_close([low, high, at_null], stats.chi2.isf([0.05, 0.05, found["p_value"][0]], 1), 1e-7)


def test_separation_names_the_term_and_firth_answers():
    df = ROWS.assign(marker=ROWS["z"].abs() * (2 * ROWS["y"] - 1) + 0.001)
    note = df.epi.odds_ratio(**PAIR, covariates=["w", "marker"])["note"][0]
    assert "by marker (separation): use estimator='firth'" in note
    assert np.isfinite(
        row(df.epi.odds_ratio(**PAIR, covariates=["w", "marker"], estimator="firth"))
    ).all()


def test_the_model_is_chosen_for_each_group():
    df = ROWS.assign(s=np.where(ROWS["g"] == "a", ROWS.index // 6, 0))
    options = {**PAIR, "strata": "s", "covariates": "z"}
    assert df.epi.odds_ratio(**options, by="g")["method"].tolist() == [
        "conditional-logistic",
        "logistic",
    ]
    for name in ("odds_ratio", "risk_ratio"):
        alone = pd.concat(getattr(epi, name)(rows, **options) for _, rows in df.groupby("g"))
        assert_close(getattr(epi, name)(df, **options, by="g")[FIGURES], alone[FIGURES], 1e-9)
    assert df.epi.cross_check(**options, by="g")["agrees"].all()


def test_repeated_events_are_noted_and_get_robust_errors():
    found = reference("design_rows").epi.rate_ratio(
        "x", cases="fate", time="exit", covariates="z", by="g", method="robust"
    )
    assert_close(
        np.c_[np.log(found["estimate"]), errors(found)],
        R.query("design == 'robust'")[["value", "error"]],
        1e-7,
    )
    rng = np.random.default_rng(0)
    for frailty, is_over in ((1, False), (rng.gamma(0.5, 2, len(ROWS)), True)):
        df, counts = (
            ROWS.assign(k=rng.poisson(ROWS["exit"] * frailty / 4)),
            {"cases": "k", "time": "exit"},
        )
        results = [
            df.epi.rate(**counts),
            *(df.epi.rate_ratio("x", **counts, covariates=c) for c in (None, "z")),
        ]
        assert ["method='robust'" in each["note"][0] for each in results] == [is_over] * 3


def test_the_tests_of_a_whole_exposure_equal_r_and_scipy():
    for what, options in (("strata", {"strata": "x"}), ("covariates", {"covariates": "z"})):
        found = ROWS.epi.overall_test("level", "y", by="g", **options)
        assert_close(
            found["statistic"],
            R.loc[(R["design"] == "overall") & (R["what"] == what), "value"],
            1e-8,
        )
    expected = stats.chi2_contingency(pd.crosstab(ROWS["region"], ROWS["y"]))
    found = ROWS.epi.overall_test("region", "y")
    assert_close(row(found, ["statistic", "p_value", "dof"]), expected[:3])
    sums = ROWS.groupby("region")[["y", "exit"]].sum()
    expected = stats.chisquare(sums["y"], sums["exit"] * sums["y"].sum() / sums["exit"].sum())
    assert_close(
        row(ROWS.epi.overall_test("region", "y", time="exit"), ["statistic", "p_value"]), expected
    )


def test_an_adjusted_trend_is_walds_test_of_the_scores():
    found = ROWS.epi.trend_test("region", "y", covariates="z", scores=[0, 1, 4, 9, 16])
    assert_close(
        found["p_value"],
        by_statsmodels("I((region - 1)**2) + z", ["I((region - 1) ** 2)"])[:, 3],
        1e-7,
    )


@pytest.mark.parametrize(
    "options",
    [
        {"covariates": ["z", "level"], "strata": "region"},
        {"covariates": epi.formula("level*z + cr(w, df=3)"), "by": "g"},
        {"matched": ["region", "unit"], "covariates": "z"},
        {"time": "exit", "covariates": "level", "strata": "region"},
        {"time": "exit", "entry": "entry"},
        {"exposure": ["x", "z"], "covariates": ["x", "z"], "increment": {"z": 2}, "count": "unit"},
    ],
)
def test_cross_check_refits_the_models(options):
    found = ROWS.epi.cross_check(**PAIR | options)
    assert found["agrees"].tolist() == [True] * len(found)


def test_cross_check_sees_a_wrong_fit_and_refuses_a_slow_one(monkeypatch):
    fit = models.fit
    monkeypatch.setattr(
        models, "fit", lambda model, sample, terms, _: fit(model, sample, terms[1:])
    )
    assert ROWS.epi.cross_check(**PAIR, covariates="z")["agrees"].tolist() == [False, False]
    with pytest.raises(epi.EpiError, match="would take minutes"):
        ROWS.assign(n=1000).epi.cross_check(**PAIR, time="exit", count="n")


def test_matched_measures_follow_from_the_odds_ratio():
    pairs = epi.from_pairs(both=8, case_only=4, control_only=20, neither=6)
    options = {"exposure": "exposed", "outcome": "case", "matched": "pair"}
    assert_close(pairs.epi.vaccine_efficacy(**options, design="test-negative")["estimate"], [0.8])
    found = pairs.epi.population_attributable_proportion(**options, design="case-control")
    assert_close(found["estimate"], [12 / 38 * (1 - 5)], 1e-8)
    assert pairs.epi.crosstab(**options).to_numpy().tolist() == [
        [8, 4, 12],
        [20, 6, 26],
        [28, 10, 38],
    ]
    with pytest.raises(epi.EpiError, match="design='case-control'"):
        pairs.epi.vaccine_efficacy(**options)


def test_a_trials_summary_has_the_reduction_and_the_number_needed():
    found = table(10, 90, 20, 80).epi.summary(design="trial").measures.set_index("measure")
    assert_close(
        found["estimate"][["relative_risk_reduction", "number_needed_to_treat"]], [0.5, 10]
    )
    assert not found.index.str.contains("population").any()


def test_progress_is_shown_only_when_asked_for(capsys, monkeypatch):
    ROWS.epi.odds_ratio(**PAIR, covariates="z", by="g")
    assert capsys.readouterr() == ("", "")
    ROWS.epi.odds_ratio(**PAIR, covariates="z", by="g", progress=True)
    assert "/2" in capsys.readouterr().err
    monkeypatch.setitem(sys.modules, "tqdm.auto", None)
    with pytest.raises(ImportError, match=r"\[progress\]"):
        ROWS.epi.odds_ratio(**PAIR, progress=True)


def test_threads_leave_the_warning_filters_alone():
    def fit(_):
        return ROWS.epi.odds_ratio(**PAIR, covariates=epi.formula("I(z**2)"))

    fit(0)
    before = list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(fit, range(20)))
    assert warnings.filters == before


def test_firths_limits_are_refused_for_too_many_levels():
    df = pd.DataFrame({"x": np.arange(402) // 2, "y": np.arange(402) % 2})
    with pytest.raises(epi.EpiError, match=r"201 levels.*up to 200"):
        df.epi.odds_ratio("x", "y", reference=0, estimator="firth")


def test_a_conditional_model_too_wide_to_hold_is_refused():
    row_number = np.arange(200_000)
    df = pd.DataFrame({"x": row_number % 999, "s": row_number // 2, "y": row_number % 2})
    with pytest.raises(epi.EpiError, match="'x' has 999 levels"):
        df.epi.odds_ratio("x", "y", matched="s", reference=0)


@pytest.mark.parametrize("term", ["scale(z)", "poly(z, 2)", "np.log(z + 50)"])
def test_a_term_that_is_undefined_in_one_group_spares_the_others(term):
    df = pd.concat([ROWS.assign(part="a"), ROWS.head(20).assign(part="b", z=-50.0)])
    found = df.epi.odds_ratio(**PAIR, covariates=epi.formula(term), by="part")
    alone = ROWS.epi.odds_ratio(**PAIR, covariates=epi.formula(term))
    assert_close(found[FIGURES][:1], alone[FIGURES], 1e-9)
    assert np.isnan(found["estimate"][1])
    assert "undefined" in found["note"][1]


@pytest.mark.parametrize("text", ["z + z**2", "z + z^2", "np.exp(z) ** 2"])
def test_a_power_that_the_notation_would_drop_is_refused(text):
    with pytest.raises(epi.EpiError, match=r"inside I\(\)"):
        ROWS.epi.odds_ratio(**PAIR, covariates=epi.formula(text))


def test_a_power_of_a_sum_crosses_its_terms():
    found = ROWS.epi.odds_ratio(**PAIR, covariates=epi.formula("(z + w)**2 + I(z**2)"))
    assert_close(found[FIGURES], by_statsmodels("x + z * w + I(z**2)", ["x"]), 1e-7)


def test_an_exposure_is_not_both_a_number_and_a_factor():
    with pytest.raises(epi.EpiError, match=r"no levels for C\(\)"):
        ROWS.epi.odds_ratio("z", "y", increment=1, covariates=epi.formula("C(z)"))


@pytest.mark.parametrize("strata", [None, "level"])
def test_cross_check_has_no_false_alarm_for_levels_listed_beside_a_number(strata):
    found = ROWS.epi.cross_check(["x", "z"], "y", increment={"z": 1}, strata=strata)
    assert found["agrees"].all()
    assert found["agrees"].notna().sum() == (2 if strata else 4)


@pytest.mark.parametrize("changes", [{"x": 1}, {"z": ROWS["x"]}], ids=["constant", "collinear"])
def test_cross_check_has_no_verdict_on_a_group_with_no_fit(changes):
    df = pd.concat([ROWS.assign(part="a"), ROWS.assign(part="b", **changes)])
    found = df.epi.cross_check(**PAIR, covariates="z", by="part")
    assert found["agrees"][:2].tolist() == [True, True]
    assert found["agrees"][2:].isna().all()


def test_log_binomial_advises_no_other_estimator_for_a_level_with_no_cases():
    df = study(1, (40, 0, 0))
    df["o"] *= 1 - df["e"]
    found = df.epi.risk_ratio("e", "o", covariates=["z", "ward"], estimator="log-binomial")
    assert found["note_codes"].tolist() == ["separated-level"]
