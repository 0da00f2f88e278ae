"""Sentences, tables, plots and summaries."""

import io
import sys

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import pandas_epi as epi

from ..forms import rate_forms, risk_forms
from ..support import (
    DOCTORS,
    RISK_MEASURES,
    assert_close,
    assert_same_numbers,
    line_list,
    people,
    rates,
    table,
)

OSWEGO = epi.datasets.oswego()
FOODS = list(OSWEGO.columns[7:])
VANILLA = {"exposure": "vanilla_ice_cream", "outcome": "ill"}
NASTY = "<b>$x_{$</b>"


def sentence(result, **options):
    (text,) = result.epi.interpret(**options)
    return text


def through_csv(result, **options):
    return pd.read_csv(io.StringIO(result.to_csv()), **options)


def test_odds_are_never_called_likelihood():
    text = sentence(OSWEGO.epi.odds_ratio(**VANILLA))
    assert "23.45 times the odds of ill = Y" in text
    assert "likel" not in text


@pytest.mark.parametrize("measure", RISK_MEASURES)
def test_caveats(measure):
    clear, unclear = getattr(OSWEGO.epi, measure)(
        ["vanilla_ice_cream", "milk"], "ill"
    ).epi.interpret()
    assert "includes no effect" not in clear
    assert "neither show an association nor rule one out" in unclear
    assert ("causal" in clear) == (measure in RISK_MEASURES[5:])


@pytest.mark.parametrize(
    ("cases", "word"),
    [
        (19, "weak"),
        (20, "moderate"),
        (39, "moderate"),
        (40, "strong"),
        (6, "weak"),
        (5, "moderate"),
        (0, "strong"),
    ],
)
def test_rule_of_thumb(cases, word):
    result = rates(100 * cases, 1, 1000, 1).epi.rate_ratio()
    assert f"is {word}" in sentence(result, strength=True)
    assert word not in sentence(result)


def test_sentences_name_groups_adjustment_and_the_lack_of_an_estimate():
    assert (
        OSWEGO.epi.risk("ill", by="sex")
        .epi.interpret()[1]
        .startswith("Where sex = M, the risk of ill = Y was 51.6%")
    )
    adjusted = sentence(epi.datasets.british_doctors().epi.rate_ratio(**DOCTORS, strata="age"))
    assert adjusted.startswith("Adjusted for age")
    assert "The strata differ (p = 0.034)" in adjusted
    assert "could not be estimated (no cases in either exposure group)" in sentence(
        table(0, 5, 0, 5).epi.risk_ratio()
    )


def test_sentences_keep_the_caveats_that_change_the_number():
    corrected = table(5, 5, 0, 10).epi.risk_ratio(correction=0.5)
    assert "A constant was added" in sentence(corrected)
    assert "with a correction" in corrected.epi.forest_plot().get_xlabel()
    two_levels = people(1).epi.population_attributable_proportion("s", "o", exposed=2, reference=0)
    assert sentence(two_levels).startswith("Among just those with s = 2 or 0")
    pairs = people(2, 60).assign(o=[0, 1] * 30, pair=np.arange(60) // 2)
    thin = pairs.epi.odds_ratio("e", "o", strata="pair").assign(p_homogeneity=0.001)
    assert "differ" not in sentence(thin)
    assert "trend in o across s (in these data the outcome rises" in sentence(
        people(1).epi.trend_test("s", "o")
    )


def test_rows_that_differ_only_by_method_show_it():
    both = pd.concat(
        OSWEGO.epi.odds_ratio(**VANILLA, method=method) for method in ("wald", "exact")
    )
    assert both.epi.format_table()["Method"].tolist() == ["wald", "exact"]
    assert [text.get_text() for text in both.epi.forest_plot().get_yticklabels()] == [
        "Wald interval",
        "Exact interval",
    ]


def test_the_share_of_cases_exposed_counts_levels_that_are_not_compared():
    df = people(1)
    result = df.epi.outbreak_table("s", "o", exposed=2, reference=0)
    assert_close(result["share_cases_exposed"], (df.query("o == 1")["s"] == 2).mean())


@pytest.mark.parametrize(
    ("result", "texts"),
    [
        (OSWEGO.epi.odds_ratio(**VANILLA), ["43/54", "23.45 (5.84 to 94.18)", "<0.001"]),
        (OSWEGO.epi.risk_difference(**VANILLA), ["43/54 (79.6%)", "65.3% (46.9% to 83.8%)"]),
        (
            OSWEGO.epi.attributable_proportion(**VANILLA, design="case-control"),
            ["43 cases/11 controls"],
        ),
        (
            rates(41, 28010, 15, 19017).epi.rate_difference(),
            ["41/28,010", "0.00067 (0.00007 to 0.00128)"],
        ),
        (table(50, 999950, 1, 999999).epi.risk_ratio(), ["50/1,000,000 (0.0050%)"]),
        (table(99999, 1, 1, 1).epi.risk_ratio(), ["99,999/100,000 (99.999%)"]),
        (
            table(2, 2, 44, 27).epi.number_needed_to_treat(),
            ["8.4 (benefit 1.6 to infinity to harm 2.6)"],
        ),
        (table(8, 500, 0, 500).epi.risk_ratio(), ["infinity (2.06 to infinity)"]),
        (table(0, 5, 0, 5).epi.risk_ratio(), ["no estimate"]),
        (rates(1004000, 1, 10**6, 1).epi.rate_ratio(), ["1.004 (1.001 to 1.007)"]),
    ],
)
def test_format_table(result, texts):
    assert set(texts) <= set(result.epi.format_table().iloc[0])


def test_mixed_results_say_what_each_row_is():
    parts = [
        OSWEGO.epi.risk_ratio(**VANILLA, conf_level=0.9),
        OSWEGO.epi.odds_ratio(**VANILLA, by="sex"),
    ]
    text = pd.concat(parts).epi.format_table()
    assert text["Measure"].tolist() == ["Risk ratio", "Odds ratio", "Odds ratio"]
    assert text["Interval"].tolist() == ["90% CI", "95% CI", "95% CI"]
    assert text["sex"].tolist() == ["", "F", "M"]


@pytest.mark.parametrize("name", ["level", "kind", "time", "test", "weight", "change", "index"])
def test_a_key_may_have_the_name_of_a_result_column(name):
    result = OSWEGO.rename(columns={"sex": name}).epi.risk_ratio(**VANILLA, by=name)
    assert result.epi.interpret()[0].startswith(f"Where {result.columns[0]} = F, people with")


def test_whole_tables_are_labelled_by_their_index():
    result = table([4, 5], 6, 2, 8).set_axis(["Leeds", "York"]).epi.odds_ratio()
    for each in (result, through_csv(result)):
        assert [label.get_text() for label in each.epi.forest_plot().get_yticklabels()] == [
            "Leeds",
            "York",
        ]


def test_a_label_that_csv_reads_as_missing():
    result = (
        line_list(4, 3, 2, 5)
        .replace({"e": {0: "None", 1: "Some"}})
        .epi.risk_ratio("e", "o", reference="None")
    )
    assert sentence(through_csv(result)) == sentence(result)
    older = result.drop(columns="report_info")
    assert "those with e = (the reference)" in sentence(through_csv(older))
    assert sentence(through_csv(older, keep_default_na=False)) == sentence(older)


@pytest.mark.parametrize(
    "report", [epi.interpret, epi.format_table, epi.report_table, epi.forest_plot]
)
def test_a_frame_that_is_no_result(report):
    with pytest.raises(epi.EpiError, match="lacks 'measure'"):
        report(OSWEGO)


def test_no_rows():
    nothing = OSWEGO.epi.risk_ratio(**VANILLA).iloc[:0]
    assert nothing.epi.interpret().empty
    assert nothing.epi.format_table().empty
    assert repr(nothing.epi.report_table()) == "The result has no rows"


def markers(ax):
    return [
        (line.get_marker(), line.get_xdata()[0]) for line in ax.lines if line.get_marker() != "None"
    ]


def test_forest_plot_marks():
    ax = (
        table([43, 8, 0, 0], [11, 5, 9, 5], [3, 0, 4, 0], [18, 5, 5, 5])
        .epi.risk_ratio()
        .epi.forest_plot()
    )
    start, end = ax.get_xlim()
    assert ax.get_xscale() == "log"
    assert list(ax.lines[0].get_xdata()) == [1, 1]
    assert markers(ax) == [("s", pytest.approx(5.574074)), (">", end), ("<", start)]
    assert len(ax.get_yticklabels()) == 4
    assert {"no estimate", "43/54 (79.6%)"} <= {text.get_text() for text in ax.texts}


def test_forest_plot_diamond_on_the_users_axes():
    result = people(1).epi.stratified("e", "o", strata="s", measure="risk_difference")
    _, ax = plt.subplots(figsize=(10, 3))
    assert result.epi.forest_plot(ax=ax) is ax
    assert ax.get_xscale() == "linear"
    (diamond,) = ax.patches
    assert_close(diamond.get_xy()[:3, 0], result.iloc[-1][["conf_low", "estimate", "conf_high"]])


@pytest.mark.parametrize("n_rows", [1, 14, 60])
def test_forest_plot_text_stays_text_and_inside_the_figure(n_rows):
    names = [f"{NASTY} {'long ' * at}" for at in range(n_rows)]
    df = pd.DataFrame(
        {NASTY: OSWEGO["ill"], **{n: OSWEGO[FOODS[at % 14]] for at, n in enumerate(names)}}
    )
    ax = df.epi.risk_ratio(names, NASTY).epi.forest_plot()
    ax.figure.canvas.draw()  # raises if "$x_{$" is taken for maths
    boxes = [
        text.get_window_extent() for text in (*ax.texts, *ax.get_yticklabels(), ax.xaxis.label)
    ]
    for box in boxes:
        assert ax.figure.bbox.contains(*box.p0)
        assert ax.figure.bbox.contains(*box.p1)
        assert box.count_overlaps([*boxes, ax.bbox]) == 1


def test_forest_plot_refuses_mixed_axes_and_says_how_to_install(monkeypatch):
    measures = OSWEGO.epi.summary(**VANILLA).measures
    with pytest.raises(epi.EpiError, match="ratios, differences"):
        measures.epi.forest_plot()
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match=r"pip install .*\[plot\]"):
        measures.head(2).epi.forest_plot()


def test_crosstab_layouts():
    assert list(OSWEGO.epi.crosstab(**VANILLA, design="case-control").columns) == [
        "Y",
        "N",
        "total",
    ]
    timed = epi.datasets.british_doctors().epi.crosstab(**DOCTORS, per=1000)
    assert timed.index.tolist() == ["yes", "no", "Total"]
    assert_close(timed.loc["no", ["cases", "time", "rate"]], [101, 39220, 101 / 39.22])
    blocks = OSWEGO.epi.crosstab("chocolate_ice_cream", "ill", by="sex")
    assert blocks.index.tolist() == [(sex, level) for sex in "FM" for level in ("Y", "N", "Total")]
    assert blocks.loc[("M", "Total"), ["Y", "N", "total", "n_missing"]].tolist() == [15, 15, 30, 1]


def test_crosstab_labels_never_collide_with_its_own():
    df = line_list(4, 3, 2, 5).replace(
        {"e": {0: "Partial", 1: "Total"}, "o": {0: "total", 1: "risk"}}
    )
    result = df.epi.crosstab("e", "o", reference="Partial", event="risk")
    assert result.index.is_unique
    assert result.iloc[:, :3].to_numpy().tolist() == [[4, 3, 7], [2, 5, 7], [6, 8, 14]]


@pytest.mark.parametrize(
    "options", [{"by": ["g", "s"]}, {"strata": ["g", "s"]}, {"by": "g", "strata": "s"}]
)
@pytest.mark.parametrize("forms", [risk_forms, rate_forms])
def test_summary_holds_what_the_functions_give(forms, options):
    for df, arguments in forms(people(2)):
        report = df.epi.summary(**arguments, **options)
        for name, rows in report.measures.groupby("measure"):
            assert_same_numbers(rows, getattr(df.epi, name)(**arguments, **options))
        pd.testing.assert_frame_equal(
            report.tests, df.epi.association_tests(**arguments, **options)
        )
        crude = df.assign(all=0).epi.crosstab(**arguments, by=options.get("by", "all"))
        assert_close(report.table, crude)
        assert ("Strata" in repr(report)) == ("strata" in options) == (report.strata is not None)


def test_summary_shows_what_the_design_supports():
    cohort, cases = (OSWEGO.epi.summary(**VANILLA, design=d) for d in ("cohort", "case-control"))
    assert "odds ratio overstates the risk ratio" in repr(cohort)
    assert "overstates" not in repr(table(9, 991, 1, 999).epi.summary())
    assert "overstates" not in repr(cases)
    assert not cases.measures["measure"].str.contains("risk").any()
    assert "79.6%" not in repr(cases)
    methods = OSWEGO.epi.summary(**VANILLA, method="exact").measures.set_index("measure")["method"]
    assert (methods["odds_ratio"], methods["risk_ratio"]) == ("exact", "wald")


def test_summary_of_several_tables_levels_and_of_nothing():
    assert "York" in repr(table([4, 5], 6, 2, 8).set_axis(["Leeds", "York"]).epi.summary())
    levels = people(3).epi.summary(["s", "e"], "o", reference={"s": 0}).measures
    assert levels.query("measure.str.startswith('population')", engine="python")[
        "level"
    ].tolist() == ["1, 2", "1"]
    for options in ({}, {"by": "g"}, {"strata": "s"}):
        assert "Left out for missing data: 0" in repr(
            people(3).iloc[:0].epi.summary("e", "o", **options)
        )


def test_summary_escapes_users_text():
    df = (
        line_list(4, 3, 2, 5)
        .replace({0: "<i>", 1: "<u>"})
        .assign(g="<s>")
        .set_axis([NASTY, "<o>", "<g>"], axis=1)
    )
    page = df.epi.summary(NASTY, "<o>", exposed="<u>", event="<u>", by="<g>")._repr_html_()
    for tag in ("<b>", "<i>", "<u>", "<s>", "<o>", "<g>"):
        assert tag not in page
        assert tag.replace("<", "&lt;").replace(">", "&gt;") in page


def test_outbreak_table():
    result = OSWEGO.assign(none="N").epi.outbreak_table(["none", *FOODS], "ill")
    assert result["exposure"].iloc[[0, -1]].tolist() == ["vanilla_ice_cream", "none"]
    assert result["estimate"].dropna().is_monotonic_decreasing
    shares = ["exposed_attack_rate", "unexposed_attack_rate", "share_cases_exposed"]
    assert_close(result.loc[0, shares], [43 / 54, 3 / 21, 43 / 46])
    odds = OSWEGO.epi.outbreak_table(FOODS, "ill", design="case-control")
    assert_close(
        odds.loc[0, ["estimate", "share_cases_exposed", "share_controls_exposed"]],
        [43 * 18 / 33, 43 / 46, 11 / 29],
    )
    assert "exposed_attack_rate" not in odds
    assert (
        OSWEGO.epi.outbreak_table(FOODS, "ill", by="sex")["sex"].tolist()
        == np.repeat(["F", "M"], 14).tolist()
    )
