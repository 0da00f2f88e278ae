"""The risk by a time, and the log-rank test, against R's survival."""

import re
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text
from scipy import stats

import pandas_epi as epi

from ...support import FIGURES, LIMITS, assert_close, codes, errors, reference

ROWS, R = reference("design_rows"), reference("designs")
KINDS = {
    "kaplan-meier": {"outcome": "died", "time": "t"},
    "entry": {"outcome": "died", "time": "exit", "entry": "entry"},
    "competing": {"outcome": "fate", "time": "t", "competing": 2},
}


@pytest.mark.parametrize("kind", KINDS)
def test_risks_and_their_log_log_limits_equal_r(kind):
    expected = R[R["design"] == kind]
    found = ROWS.epi.risk(**KINDS[kind], by="g", at=expected["what"].astype(float).unique())
    assert_close(found["estimate"], expected["value"])
    share = (expected["value"] if kind == "competing" else 1 - expected["value"]).to_numpy()
    power = np.exp(stats.norm.isf(0.025) * expected["error"].to_numpy() / -(share * np.log(share)))
    limits = np.column_stack([share**power, share ** (1 / power)])
    assert_close(found[LIMITS], limits if kind == "competing" else 1 - limits[:, ::-1], 1e-8)


@pytest.mark.parametrize("kind", KINDS)
def test_arms_are_compared_by_adding_their_variances(kind):
    a, b = R[(R["design"] == kind) & (R["what"] == "11")].itertuples()
    options = {"exposure": "g", "reference": "a", "at": 11, **KINDS[kind]}
    difference, ratio = ROWS.epi.risk_difference(**options), ROWS.epi.risk_ratio(**options)
    assert_close(
        [*difference["estimate"], *ratio["estimate"]], [b.value - a.value, b.value / a.value]
    )
    assert_close(errors(difference), [np.hypot(a.error, b.error)], 1e-8)
    assert_close(errors(ratio), [np.hypot(a.error / a.value, b.error / b.value)], 1e-8)


def test_weighted_and_clustered_risks_equal_r():
    expected = R[(R["design"] == "clustered") & (R["group"] == "a")]
    df = ROWS.query("g == 'a'").eval("id = 10 * region + unit")
    found = df.epi.risk("died", time="exit", at=[3, 11], weights="w", cluster="id")
    assert_close(found["estimate"], expected["value"])
    survival, n = 1 - found["estimate"], df["id"].nunique()
    error = np.log(np.log(1 - found["conf_high"]) / np.log(survival)) / stats.t.isf(0.025, n - 1)
    assert_close(
        error * -survival * np.log(survival), expected["error"] * np.sqrt(n / (n - 1)), 1e-8
    )


@pytest.mark.parametrize(
    ("what", "options"),
    [
        ("plain", {"time": "t"}),
        ("strata", {"time": "t", "strata": "x"}),
        ("entry", {"time": "exit", "entry": "entry"}),
    ],
)
def test_the_log_rank_test_equals_r(what, options):
    found = ROWS.epi.logrank_test("level", "died", by="g", **options)
    assert_close(
        found["statistic"], R.loc[(R["design"] == "logrank") & (R["what"] == what), "value"]
    )
    assert_close(found["p_value"], stats.chi2.sf(found["statistic"], 2))


@pytest.mark.parametrize(
    "measure",
    ["risk_ratio", "risk_difference", "vaccine_efficacy", "population_attributable_proportion"],
)
def test_with_no_censoring_it_is_the_plain_risk(measure):
    found = getattr(epi, measure)(ROWS.assign(dead=1), "x", "dead", time="t", at=4)
    plain = getattr(epi, measure)(ROWS.assign(dead=ROWS["t"] <= 4), "x", "dead")
    columns = [*FIGURES, "exposed_cases", "unexposed_total"]
    assert_close(found[columns], plain[columns], 1e-9)
    assert found["n_at_risk"][0] == (ROWS["t"] >= 4).sum()


def test_past_the_last_follow_up_there_is_no_risk_unless_everyone_has_had_the_event():
    df = pd.DataFrame({"g": [0, 0, 1, 1, 2, 2], "t": [1, 2] * 3, "died": [1, 0, 0, 1, 1, 1]})
    found = df.epi.risk("died", time="t", at=[2, 3], by="g")
    assert_close(found["estimate"], [0.5, np.nan, 1, np.nan, 1, 1])
    assert "no one is followed for so long" in found["note"][1]


def test_times_that_differ_by_round_off_are_tied_with_each_other_and_with_the_horizon():
    start = np.array([50.1, 60.2, 30.3, 70.4])
    df = pd.DataFrame({"t": (start + 0.1).round(1) - start, "died": [1, 0, 1, 0]})
    assert_close(df.epi.risk("died", time="t", at=0.1)["estimate"], [0.5])


def test_those_who_leave_as_they_enter_are_counted():
    df = pd.concat([ROWS, ROWS.head(3).assign(entry=4, exit=4, died=1)])
    found, expected = (each.epi.hazard_ratio("x", **KINDS["entry"]) for each in (df, ROWS))
    assert_close(found[FIGURES], expected[FIGURES])
    assert found["n_missing"][0] == 3
    assert_close(found["exposed_time"], [ROWS.eval("x * (exit - entry)").sum()])


def test_survivors_with_no_time_are_not_quietly_left_out():
    df = ROWS.assign(t=ROWS["exit"].where(ROWS["died"] == 1))
    with pytest.raises(epi.EpiError, match=r"'t' is missing for 100% of the non-cases.*until="):
        df.epi.rate("died", time="t")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time": "t"}, "add at="),
        ({"at": 3}, "needs time="),
        ({"time": "t", "at": -1}, "at= must be a time"),
        ({"time": "entry", "entry": "exit", "at": 3}, "'exit' is above 'entry'"),
        ({"time": "t", "at": 3, "competing": 7}, "competing=7 matches nothing"),
        ({"time": "t", "at": 3, "competing": 1, "event": 1}, "named by both"),
        ({"time": "t", "at": 3, "design": "case-control"}, "follows no one over time"),
    ],
)
def test_bad_calls_say_why(options, message):
    with pytest.raises(epi.EpiError, match=message):
        ROWS.epi.risk_difference("x", "died", **options)


def test_a_curve_that_breaks_before_others_enter_says_so_and_the_advice_mends_it():
    late = ROWS.assign(entry=ROWS["entry"] + 2, exit=ROWS["exit"] + 2)
    options = {**KINDS["entry"], "at": 13}
    expected = late.epi.risk(**options)["estimate"][0]
    for died, risk in ((0, expected), (1, 1)):
        df = pd.concat([late, late.head(1).assign(entry=0, exit=1, died=died)])
        found = df.epi.risk(**options)
        assert_close(found["estimate"], [risk])
        assert "clip entry=" in found["note"][0]
        assert "clip entry=" in df.epi.risk_ratio("x", **options)["note"][0]
        mended = df.assign(entry=df["entry"].clip(lower=2)).query("exit > 2").epi.risk(**options)
        assert_close(mended["estimate"], [expected])
        assert "broken-curve" not in codes(mended)


def test_there_is_no_risk_at_a_time_when_no_one_is_at_risk():
    df = pd.DataFrame({"entry": [1, 1, 5], "exit": [2, 3, 9], "died": [1, 0, 0]})
    found = df.epi.risk(**KINDS["entry"], at=[0.5, 3, 4])
    assert_close(found["estimate"], [np.nan, 0.5, np.nan])
    assert found["note"].str.contains("no one is at risk then").tolist() == [True, False, True]


def test_follow_up_in_episodes_that_meet_is_not_broken():
    df = ROWS.query("t > 0")
    first = df.assign(entry=0, exit=df["t"].clip(upper=4), died=df.eval("died * (t <= 4)"))
    episodes = pd.concat([first, df.query("t > 4").eval("exit = t").assign(entry=4)])
    found = episodes.epi.risk(**KINDS["entry"], at=8)
    assert_close(found[FIGURES[:3]], df.epi.risk("died", time="t", at=8)[FIGURES[:3]], 1e-9)
    assert codes(found) == ["totals-are-rows"]


@pytest.mark.parametrize("standard", [None, pd.DataFrame({"g": ["a", "b"], "population": 1})])
def test_a_stratum_with_short_or_thin_follow_up_is_named_as_the_cause(standard):
    options = {"time": "t", "at": 8, "strata": "g", "standard": standard}
    short = ROWS.query("g == 'a' or t < 6").eval("died = died * (g == 'a' or t < 3)")
    thin = pd.concat([short, ROWS.query("g == 'b' and t > 8").groupby("x").head(1)])
    notes = [df.epi.risk_ratio("x", "died", **options)["note"][0] for df in (ROWS, short, thin)]
    assert notes[0] == ""
    assert "a stratum has no one who is followed for so long" in notes[1]
    assert "under 10 people are at risk" in notes[2]


def test_one_outcomes_competing_event_does_not_change_anothers_row():
    both = ROWS.epi.risk(["fate", "died"], time="t", at=8, competing={"fate": 2})
    assert both["method"].tolist() == ["aalen-johansen", "kaplan-meier"]
    assert_close(both[LIMITS][1:], ROWS.epi.risk("died", time="t", at=8)[LIMITS])


def test_an_interval_that_is_not_there_is_not_called_rough():
    found = ROWS.head(16).assign(died=0).epi.risk_ratio("x", "died", time="t", at=2)
    assert found["note"][0] == "no cases in either exposure group"


def test_a_plot_warns_of_events_before_most_have_entered():
    for n_early, is_thin in ((40, False), (6, True)):
        df = pd.DataFrame({"x": [0, 1] * 50, "died": 1, "exit": [1, 1, *range(10, 108)]})
        ax = df.assign(entry=5 * (df.index >= n_early)).epi.risk_plot("x", **KINDS["entry"])
        shown = " ".join(" ".join(text.get_text().split()) for text in ax.figure.findobj(Text))
        assert ("10 people are at risk" in shown) == is_thin


def test_everyone_has_had_the_event_though_their_follow_up_is_in_pieces():
    df = pd.DataFrame({"entry": [0, 0, 2], "exit": [1, 2, 3], "died": [1, 0, 1]})
    assert_close(df.epi.risk(**KINDS["entry"], at=9)["estimate"], [1])
    assert_close(df.assign(exit=[1, 2.5, 3]).epi.risk(**KINDS["entry"], at=9)["estimate"], [np.nan])


def test_a_last_competing_event_does_not_extend_the_risk():
    df = pd.DataFrame({"t": [1, 2, 3], "fate": [1, 0, 2]})
    assert_close(df.epi.risk(**KINDS["competing"], at=[3, 4])["estimate"], [1 / 3, np.nan])


@pytest.mark.parametrize("at", [0.3, 0.7, 2 / 3, 65.1])
@pytest.mark.parametrize("dtype", ["float32", "Float32", "float64"])
def test_single_precision_times_are_at_the_horizon(at, dtype):
    times = pd.Series([at, at, at, 70], dtype="float32").astype(dtype)
    found = pd.DataFrame({"t": times, "died": [1, 1, 0, 1]}).epi.risk("died", time="t", at=at)
    assert_close(found[["estimate", "cases", "n_at_risk"]], [[0.5, 2, 4]])


@pytest.mark.parametrize(
    ("call", "options"),
    [
        ("risk_ratio", {"at": 11}),
        ("risk_difference", {"at": 11, "strata": "g"}),
        ("risk_ratio", {"at": 11, "covariates": "g", "estimator": "ipw"}),
        ("population_attributable_proportion", {"at": 11}),
        ("risk_plot", {}),
    ],
)
def test_groups_that_start_at_different_times_warn_until_they_start_together(call, options):
    df = ROWS.eval("entry = entry + 4 * x").eval("exit = exit + 4 * x")
    with pytest.warns(epi.DataWarning, match="different-starts") as heard:
        getattr(epi, call)(df, "x", **KINDS["entry"], **options)
    start = float(re.search(r"from time ([\d.]+),", str(heard[0].message))[1])
    later = df.assign(entry=df["entry"].clip(lower=start))[df["exit"] > start]
    getattr(epi, call)(later, "x", **KINDS["entry"], **options)
    df.epi.risk(**KINDS["entry"], at=11, by="x")


@pytest.mark.parametrize("n_early", [1, 3])
def test_a_few_early_entrants_do_not_hide_a_late_start(n_early):
    rng = np.random.default_rng(2)
    x = np.arange(3000) % 2
    entry = np.where(x, 60, 40) + rng.integers(0, 5, 3000)
    df = pd.DataFrame({"x": x, "entry": entry, "exit": entry + rng.exponential(50, 3000), "d": 1})
    df.loc[np.flatnonzero(x)[:n_early], ["entry", "exit"]] = 40, 75
    call = {"time": "exit", "entry": "entry", "at": 70}
    with pytest.warns(epi.DataWarning, match="only from time 60,"):
        df.epi.risk_ratio("x", "d", **call)
    later = df.assign(entry=df["entry"].clip(lower=60)).query("exit > 60")
    (found,) = later.epi.risk_ratio("x", "d", **call).itertuples()
    assert found.conf_low < 1 < found.conf_high


def test_a_rare_exposure_that_enters_at_the_same_ages_is_not_in_doubt():
    rng, n = np.random.default_rng(1), 50_000
    entry = rng.normal(55, 8, n)
    death = np.log(np.exp(0.09 * entry) + rng.exponential(1800, n)) / 0.09
    df = pd.DataFrame({"x": rng.random(n) < 0.03, "entry": entry, "study": np.arange(n) % 10})
    df = df.assign(exit=np.minimum(death, entry + 15), d=death < entry + 15)
    found = df.epi.risk_ratio("x", "d", time="exit", entry="entry", at=75, by="study")
    assert not found["note_codes"].str.contains("different-starts").any()


def test_small_shifts_in_many_strata_add_up():
    rng, n = np.random.default_rng(1), 8000
    df = pd.DataFrame({"x": np.arange(n) % 2, "centre": rng.integers(0, 40, n), "d": 1})
    df = df.assign(entry=2 * df["x"], exit=2 * df["x"] + rng.exponential(50, n))
    with pytest.warns(epi.DataWarning, match="only from time 2,"):
        df.epi.risk_ratio("x", "d", time="exit", entry="entry", at=30, strata="centre")


def test_a_late_level_does_not_put_another_in_doubt():
    late = ROWS.query("x == 1").assign(x=2).eval("entry = entry + 4").eval("exit = exit + 4")
    with pytest.warns(epi.DataWarning):
        found = pd.concat([ROWS, late]).epi.risk_ratio("x", **KINDS["entry"], at=11, reference=0)
    assert found["note_codes"].str.contains("different-starts").tolist() == [False, True]


def test_memory_follows_neither_the_levels_nor_the_horizons():
    rng = np.random.default_rng(0)
    df = pd.DataFrame({"t": rng.exponential(5, 20_000), "died": 1, "n": np.arange(20_000)})

    def peak(call, n_levels, **options):
        frame = df.assign(x=df["n"] % n_levels)
        tracemalloc.start()
        call(frame, "x", "died", time="t", reference=0, **options)
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    assert peak(epi.logrank_test, 100) < 2 * peak(epi.logrank_test, 2)
    assert peak(epi.risk_ratio, 60, at=5) < 2 * peak(epi.risk_ratio, 2, at=5)
    assert peak(epi.risk_ratio, 2, at=list(range(1, 21))) < 1.5 * peak(epi.risk_ratio, 2, at=20)
