"""What a report says of a row does not depend on the other rows, or on the title."""

import io
import json

import numpy as np
import pandas as pd
import pytest

import pandas_epi

CC = {"design": "case-control", "reference": "a"}
SURVEY = pandas_epi.Survey(weights="w", cluster="psu", strata="st")


@pytest.fixture(scope="module")
def df():
    rng, n = np.random.default_rng(1), 240
    return pd.DataFrame(
        {
            "x": rng.integers(0, 2, n),
            "k": rng.choice(list("abc"), n),
            "s": rng.choice(["F", "M"], n),
            "y": rng.integers(0, 2, n),
            "w": rng.uniform(1, 5, n),
            "t": 51 + rng.exponential(5, n),
            "e": rng.uniform(50, 51, n),
            "adult": rng.random(n) < 0.8,
            "st": np.arange(n) % 4,
            "psu": np.arange(n) % 24,
        }
    )


def said(result, **options):
    return " ".join(str(result.epi.report_table(**options)).split())


def check_shares(row, people, is_exposed):
    again = pd.read_csv(io.StringIO(row.to_csv(index=False)))
    for y in (1, 0):
        own = people.y == y
        assert f" {(own & is_exposed).sum()}/{own.sum()} (" in said(again)


def test_overlapping_levels_are_not_added_up(df):
    parts = [df.epi.odds_ratio("k", "y", exposed=e, **CC) for e in (None, ["b", "c"], "b")]
    cells = pd.concat(parts).epi.report_table().to_frame().filter(like="Cases").iloc[:, 0]
    assert {cell.split()[0].split("/")[1] for cell in cells if cell} == {str(df.y.sum())}


@pytest.mark.parametrize("exposed", [None, "b"])
@pytest.mark.parametrize(
    ("function", "options", "key"),
    [
        ("odds_ratio", {"by": "s", "margins": True}, "s"),
        ("odds_ratio", {"weights": "w"}, ""),
        ("odds_ratio", {"matched": "psu"}, ""),
        ("stratified", {"strata": "s"}, "s"),
        ("subgroups", {"across": "s", "measure": "odds_ratio"}, "subgroup_level"),
        ("effect_table", {"measure": "odds_ratio", "covariates": "s"}, ""),
        ("outbreak_table", {"by": "s"}, "s"),
    ],
)
def test_each_row_alone_has_its_groups_n(df, function, options, key, exposed):
    result = getattr(df.epi, function)("k", "y", exposed=exposed, **options, **CC)
    for at in range(len(result)):
        row = result.iloc[at]
        people = df[df.s == row[key]] if str(row.get(key)) in ("F", "M") else df
        check_shares(result.iloc[[at]], people, people.k == row["level"])


@pytest.mark.parametrize(
    ("exposure", "options"),
    [
        ("x", {"design": "case-control"}),
        ("x", {"design": "test-negative", "models": {"A": [], "B": ["s"]}}),
        ("x", {"design": "case-control", "matched": "psu"}),
        ("k", {"exposed": ["b", "c"], **CC}),
    ],
)
def test_the_reference_of_two_levels_has_everyones_n(df, exposure, options):
    result = df.epi.effect_table(exposure, "y", measure="odds_ratio", **options)
    is_reference = df[exposure].isin([0, "a"])
    check_shares(result.iloc[[0]], df, is_reference)
    check_shares(result, df, ~is_reference)


def test_digits_do_not_round_a_percentage_up_to_100():
    counts = pd.DataFrame({"c": [2499, 2500], "n": 2500, "g": ["a", "b"]})
    text = said(counts.epi.risk(cases="c", total="n", by="g"), digits=1)
    assert "2,499/2,500 >99.9% (99.8% to >99.9%)" in text
    assert "2,500/2,500 100.0% (99.8% to 100.0%)" in text


@pytest.mark.parametrize("separator", ["--", " -"])
def test_a_separator_that_would_read_as_a_minus_is_refused(df, separator, tmp_path):
    result = df.epi.risk_ratio("x", "y")
    with pytest.raises(pandas_epi.EpiError, match="minus sign"):
        result.epi.report_table(separator=separator)
    result.epi.report_table(separator="\u2013").save(tmp_path / "table.tex")
    assert "$-$" not in (tmp_path / "table.tex").read_text(encoding="utf-8")


def test_format_table_always_states_delayed_entry(df):
    table = df.epi.risk("y", time="t", entry="e", at=55).epi.format_table()
    assert table[["Time scale", "Delayed entry"]].iloc[0].tolist() == ["t", "e"]
    assert "Delayed entry" not in df.epi.risk("y", time="t", at=55).epi.format_table()


def test_n_in_an_interaction(df):
    sides = {"exposed": {"k": "b"}, "reference": {"k": "a"}}
    result = df.epi.interaction("k", "x", "y", measure="odds_ratio", design="case-control", **sides)
    for at in range(7):
        row = result.iloc[at]
        is_held = df[row["other"]].astype(str) == row["other_level"]
        is_exposed = is_held & (df[row["exposure"]].astype(str) == row["level"])
        check_shares(result.iloc[[at]], df if row["part"] == "joint" else df[is_held], is_exposed)


def test_n_leaves_out_whom_another_exposure_leaves_out(df):
    sides = {"exposed": {"k": "b"}, "reference": {"k": "a"}}
    result = df.epi.odds_ratio(
        ["k", "x"], "y", covariates=["k", "x"], design="case-control", **sides
    )
    check_shares(result.iloc[[1]], df[df.k != "c"], df.x == 1)


def test_n_is_stated_only_where_needed_and_never_guessed(df):
    binary = df.epi.odds_ratio("x", "y", design="case-control")
    assert "known" not in json.loads(binary.report_info[0])
    text = said(df.epi.odds_ratio("k", "y", **CC).drop(columns="report_info"))
    assert "Cases/controls" in text
    assert "n/N" not in text


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"weights": "w"}, "the weights"),
        ({"cluster": "psu"}, "clustering"),
        ({"survey": SURVEY}, "the survey's design and any weights"),
    ],
)
def test_a_test_says_what_it_allows_for(df, options, words):
    logrank = df.epi.logrank_test("x", "y", time="t", **options)
    for result in (logrank, df.epi.trend_test("st", "y", **options)):
        assert f"The test allows for {words}." in said(result)
        assert f"The test allows for {words}." in result.epi.interpret()[0]
    both = pd.concat([df.epi.logrank_test("x", "y", time="t"), logrank])
    assert both.epi.report_table().to_frame().iloc[:, 0].is_unique
    assert list(both.epi.format_table()["Test allows for"]) == ["", words]


def test_a_title_keeps_direction_time_and_subset(df):
    result = df.epi.risk_ratio("x", "y", time="t", at=55, reference=1, subset="adult")
    options = {"title": "Table 2", "time_unit": "years", "hide": "footnotes"}
    for fact in ("No vs Yes", "by 55 years", "marked by adult"):
        assert fact in said(result, **options)
    assert "adult" in said(df.epi.table_one(["s"], subset="adult"), title="Table 1")
    assert "adult" in said(df.epi.crosstab("x", "y", subset="adult"), title="Table 1")
    pytest.importorskip("matplotlib")
    from matplotlib.figure import Figure
    from matplotlib.text import Text

    ax = result.epi.forest_plot(ax=Figure().subplots(), **options)
    text = " ".join(" ".join(each.get_text() for each in ax.figure.findobj(Text)).split())
    assert "by 55 years, according to x (No vs Yes), in the subset marked by adult" in text


def test_delayed_entry_names_the_scale(df):
    words = {"labels": {"y": "death", "t": "age"}, "time_unit": "years"}
    median = df.epi.median_survival("y", time="t", entry="e")
    assert median.epi.interpret(**words)[0].startswith("The median age at death was")
    assert said(median, **words).startswith("Median age at death")
    risk = said(df.epi.risk("y", time="t", entry="e", at=55), **words)
    assert "by 55 years on the scale of age" in risk
    assert "delayed entry" in risk


def test_medians_of_different_times_are_told_apart(df):
    both = pd.concat([df.epi.median_survival("y", time=time) for time in ("t", "w")])
    assert list(both.epi.report_table().to_frame().iloc[:, 0]) == ["t", "w"]
    assert list(both.epi.format_table()["Time scale"]) == ["t", "w"]
    assert both.epi.interpret().iloc[1].endswith("Time is measured by w.")


@pytest.mark.parametrize("method", ["wald", "score", "exact", "mid-p"])
def test_a_matched_odds_ratio_is_named_as_conditional(df, method):
    result = df.epi.odds_ratio("x", "y", matched="psu", method=method)
    assert "Conditional maximum-likelihood estimate" in said(result)
    assert result.estimate[0] == pytest.approx(
        df.epi.odds_ratio("x", "y", matched="psu").estimate[0]
    )


def test_a_risk_plot_speaks_only_of_bands_that_it_has(df):
    pytest.importorskip("matplotlib")
    from matplotlib.figure import Figure

    for cluster, has_bands in (("psu", True), ("arm", False)):
        ax = df.assign(arm=df.x).epi.risk_plot(
            "x",
            "y",
            time="t",
            cluster=cluster,
            survival=True,
            labels={"y": "death"},
            ax=Figure().subplots(),
        )
        assert any("Bands" in each.get_text() for each in ax.texts) == has_bands
        assert ax.get_ylabel() == "Survival (event: death)"


def test_digits_keep_a_share_apart_from_none_and_all():
    df = pd.DataFrame({"x": ["a"] * 999 + ["b"], "y": [1, 0] * 500})
    described = said(df.epi.table_one("x"), digits=0)
    assert "999 (>99%)" in described
    assert "1 (<1%)" in described
    shares = said(df.epi.crosstab("x", "y", normalize="columns"), digits=0)
    assert ">99%" in shares
    assert "<1%" in shares


@pytest.mark.parametrize("measure", ["risk", "prevalence", "risk_difference", "median_survival"])
def test_a_typed_per_is_for_rates_alone(measure):
    typed = pd.DataFrame([{"estimate": 0.25, "conf_low": 0.2, "conf_high": 0.3, "per": 1000}])
    assert "per 1,000" in said(typed.assign(measure="rate"))
    with pytest.raises(pandas_epi.EpiError, match="'per' is for rates"):
        said(typed.assign(measure=measure))


def test_a_typed_median_may_lack_its_upper_limit():
    figures = {"estimate": 20.5, "conf_low": 14.0, "conf_high": np.nan}
    typed = pd.DataFrame([{"measure": "median_survival", **figures}])
    assert "20.5 (14.0 to not reached)" in said(typed)
