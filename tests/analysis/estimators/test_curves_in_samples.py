"""Medians, log-rank tests, strata and standardised rates, with weights, clusters and surveys."""

from io import StringIO

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pandas_epi as epi

from ...support import LIMITS, assert_close, reference

ROWS, R = reference("design_rows"), reference("curves")
ROWS = ROWS.assign(
    untied=ROWS["exit"] + np.arange(1, len(ROWS) + 1) / 1024,
    id=ROWS["region"].astype(str) + " " + ROWS["unit"].astype(str),
    left=ROWS["fate"] > 0,
)
SURVEYS = {
    "weights": epi.Survey(weights="w"),
    "cluster": epi.Survey(weights="w", cluster="unit"),
    "nested": epi.Survey(weights="w", cluster="unit", strata="region"),
    "fpc": epi.Survey(weights="w", cluster="unit", strata="region", fpc="population"),
}
SAMPLES = [{"weights": "w"}, {"cluster": "id"}, {"survey": SURVEYS["fpc"]}]
MEDIAN = ["estimate", *LIMITS]


def of_r(design, what):
    return R[(R["design"] == design) & (R["what"] == what)]


@pytest.mark.parametrize("design", SURVEYS)
def test_a_standardized_rate_equals_that_of_r(design):
    standard = pd.DataFrame({"level": list("pqr"), "population": [5, 3, 2]})
    options = {"time": "exit", "by": "g", "survey": SURVEYS[design], "per": 100}
    found = ROWS.epi.standardized_rate("died", strata="level", standard=standard, **options)
    expected = of_r(design, "standardized_rate")
    assert_close(found[["estimate", "std_error"]], 100 * expected[["value", "error"]], 1e-8)
    reach = stats.t.isf(0.025, found["dof"]) * found["std_error"] / found["estimate"]
    assert_close(found["conf_high"], found["estimate"] * np.exp(reach))
    assert_close(found["crude_rate"], ROWS.epi.rate("died", **options)["estimate"])


@pytest.mark.parametrize("sample", SAMPLES)
@pytest.mark.parametrize(
    ("measure", "options"),
    [
        ("risk_ratio", {}),
        ("rate_difference", {"time": "exit", "per": 100}),
        ("population_attributable_proportion", {}),
    ],
)
@pytest.mark.filterwarnings("ignore::pandas_epi.DataWarning")
def test_each_row_of_stratified_is_the_call_of_its_measure(measure, options, sample):
    df = ROWS.assign(g=ROWS["g"].where(ROWS.index % 17 > 0), known=ROWS.index % 17 > 0)
    options = {"exposure": ["level", "x"], "outcome": "y", "reference": {"level": "p"}, **options}
    table = df.epi.stratified(strata="g", measure=measure, **options, **sample)
    calls = {
        "stratum": {"by": "g", "subset": "known"},
        "crude": {"subset": "known"},
        "adjusted": {"strata": "g"},
    }
    for kind, own in calls.items():
        expected = getattr(epi, measure)(df, **options, **sample, **own)
        found = table[table["kind"] == kind]
        if kind == "stratum":
            found = found.sort_values("g", kind="stable")
        figures = expected.select_dtypes("number").columns.drop("n_missing")
        assert_close(found[figures], expected[figures], 1e-9)
        assert found["method"].tolist() == expected["method"].tolist()


def test_the_strata_of_a_weighted_table_pool_to_its_adjusted_row():
    table = ROWS.epi.stratified("x", "died", strata="level", weights="w")
    assert_close(table["weight"][:3] @ table["estimate"][:3], table["estimate"].iloc[-1])
    assert str(table.epi.report_table()).lower().count("weighted risk") == 1


@pytest.mark.parametrize("design", SURVEYS)
def test_the_logrank_test_of_a_survey_equals_that_of_r(design):
    options = {"outcome": "died", "survey": SURVEYS[design]}
    found = ROWS.epi.logrank_test("x", time="untied", **options)
    assert_close(found["statistic"], of_r(design, "svylogrank")["value"], 1e-8)
    found = ROWS.epi.logrank_test(
        "level", time="exit", entry="entry", strata="x", by="g", **options
    )
    left = found["denominator_dof"]
    chi_square = found["statistic"] * 2 * (left + 1) / left
    assert_close(chi_square, of_r(design, "scores")["value"], 1e-8)
    assert_close(found["p_value"], stats.f.sf(found["statistic"], 2, left))


@pytest.mark.parametrize("sample", SAMPLES)
def test_a_group_has_the_logrank_test_of_the_levels_that_it_holds(sample):
    df = ROWS.assign(kept=(ROWS["g"] == "a") | (ROWS["level"] != "p"))
    options = {"outcome": "died", "time": "t", "by": "g", **sample}
    found = df.epi.logrank_test("level", subset="kept", **options)
    expected = df.epi.logrank_test("level", exposed="q", reference="r", **options)
    assert found["dof"].tolist() == [2, 1]
    assert_close(found["p_value"][1], expected["p_value"][1], 1e-8)


@pytest.mark.parametrize("reference", [True, False])
def test_a_level_in_one_cluster_has_no_logrank_test(reference):
    df = ROWS.assign(x=ROWS["id"] == "1 1")
    found = df.epi.logrank_test("x", "died", time="t", cluster="id", reference=reference)
    assert found["p_value"].isna().all()
    assert found["note_codes"][0] == "too-few-units"


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("tied", {"outcome": "died", "time": "t"}),
        ("untied", {"outcome": "left", "time": "untied"}),
        ("entry", {"outcome": "died", "time": "exit", "entry": "entry"}),
    ],
)
def test_medians_and_their_limits_equal_those_of_r(kind, options):
    found, expected = ROWS.epi.median_survival(by="id", **options), of_r(kind, "median")
    assert_close(found[MEDIAN], expected[["value", "low", "high"]])


def test_weighted_medians_equal_those_of_r():
    found = ROWS.epi.median_survival("died", time="untied", by="g", weights="w")
    assert_close(found["estimate"], of_r("weighted", "median")["value"])


@pytest.mark.parametrize("sample", SAMPLES)
def test_a_median_and_its_limits_are_when_the_risk_and_its_limits_reach_a_half(sample):
    options = {"time": "exit", "entry": "entry", "conf_level": 0.9, "subset": "x", **sample}
    risks = ROWS.epi.risk("left", at=list(range(1, 14)), **options).set_index("at")
    expected = (risks[["estimate", "conf_high", "conf_low"]] >= 0.5).idxmax()
    assert_close(ROWS.epi.median_survival("left", **options)[MEDIAN], [expected])


def unreached():
    times = np.tile(np.arange(1, 41), 3)
    last = np.repeat([40, 22, 18], 40)
    return pd.DataFrame({"g": np.repeat(list("abc"), 40), "t": times, "died": times <= last})


def test_what_is_not_reached_is_missing_and_noted():
    found = unreached().epi.median_survival("died", time="t", by="g")
    assert found[MEDIAN].isna().to_numpy().tolist() == [[0, 0, 0], [0, 0, 1], [1, 0, 1]]
    assert found["note_codes"].tolist() == ["", "limit-not-reached", "median-not-reached"]
    assert found["estimate"][0] == 20.5


def test_an_early_entrant_who_ends_the_curve_is_noted():
    df = pd.DataFrame({"since": [0, *[2] * 30], "t": [1, *range(3, 33)], "died": 1})
    found = df.epi.median_survival("died", time="t", entry="since")
    assert "broken-curve" in found["note_codes"][0]


def test_a_median_refuses_competing_events_and_needs_a_time():
    with pytest.raises(epi.EpiError, match="half may never have the outcome"):
        ROWS.epi.median_survival("fate", time="t", competing=2)
    with pytest.raises(epi.EpiError, match="needs time="):
        ROWS.epi.median_survival("died")


def test_every_report_says_what_is_not_reached():
    result = unreached().epi.median_survival("died", time="t", by="g")
    stored = pd.read_csv(StringIO(result.to_csv(index=False)))
    shown = stored.epi.format_table(time_unit="days")["Median time in days (95% CI)"].tolist()
    assert shown[1:] == ["20.5 (14.0 to not reached)", "not reached (14.0 to not reached)"]
    ax = stored.epi.forest_plot()
    for text in (str(stored.epi.report_table()), " ".join(each.get_text() for each in ax.texts)):
        assert all(each in " ".join(text.split()) for each in shown)
    assert sum(line.get_marker() == ">" for line in ax.lines) == 1  # with no median, no line
    sentences = stored.epi.interpret(time_unit="days")
    assert "was 20.5 days (95% CI 14.0 to not reached)" in sentences[1]
    assert "was not reached (95% CI 14.0 to not reached)" in sentences[2]


def test_a_median_with_no_upper_limit_does_not_blame_a_complete_follow_up():
    df = pd.DataFrame({"t": [1] * 10 + [2] * 30 + [3] * 60, "y": 1})
    found = df.epi.median_survival("y", time="t").iloc[0]
    assert found["estimate"] == 3
    assert np.isnan(found["conf_high"])
    assert "lower limit does not pass 50%" in found["note"]
    assert "within the follow-up" not in found["note"]
