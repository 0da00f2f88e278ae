"""The forest plot's layout and axis, and the risk plot."""

import re
from functools import partial
from itertools import pairwise

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import pandas_epi as epi

from ..support import assert_close, table
from .studies import COHORT, NAMED, SPECIMENS


def written(ax):
    return [" ".join(text.get_text().split()) for text in ax.texts]


def marks(ax, shape):
    return [line.get_xdata()[0] for line in ax.lines if line.get_marker() == shape]


def assert_text_is_clear(ax):
    ax.figure.canvas.draw()
    stub = ax.get_yticklabels() if ax.yaxis_inverted() else []
    texts = (*ax.texts, *stub, ax.xaxis.label)
    boxes = [text.get_window_extent() for text in texts]
    for box in boxes:
        assert ax.figure.bbox.contains(*box.p0)
        assert ax.figure.bbox.contains(*box.p1)
        assert box.count_overlaps([*boxes, ax.bbox]) == 1


@pytest.mark.parametrize("name", ["effect_table", "subgroups", "interaction", "at a prevalence"])
def test_no_text_overlaps_or_leaves_the_figure(name):
    assert_text_is_clear(SPECIMENS[name].epi.forest_plot(**NAMED))


def test_models_stand_side_by_side_with_one_footnote_for_the_adjustment():
    result = SPECIMENS["effect_table"]
    ax = result.epi.forest_plot(**NAMED)
    assert_close(
        marks(ax, "o")[:4], result.query("model == 'Adjusted' and conf_low > 0")["estimate"]
    )
    assert {"Smoking", "Crude", "Adjusted", "1.00 (reference)"} <= set(written(ax))
    assert " ".join(written(ax)).count("Adjusted for") == 1


def test_subgroups_with_a_range_and_the_words_for_each_side():
    result = SPECIMENS["subgroups"]
    start = result["conf_low"].min() * 1.01
    ax = result.epi.forest_plot(xlim=(start, 2), favours=("$ drug", "placebo $"), **NAMED)
    assert ax.get_xlim() == (start, 2)
    assert marks(ax, "<") == [start]
    assert {"← $ drug", "placebo $ →", "statin", "p for interaction"} <= set(written(ax))
    assert len(ax.patches) == 1  # the diamond of everyone
    assert_text_is_clear(ax)


@pytest.mark.parametrize("xlim", [(1, 1.07), (0.03, 1), (0.9, 700), (1e-9, 1e9)])
def test_the_null_has_a_tick_in_any_range(xlim):
    assert 1 in SPECIMENS["risk_ratio"].epi.forest_plot(xlim=xlim).get_xticks()


def test_one_huge_interval_does_not_flatten_the_rest():
    result = table(
        [50, 60, 40, 1], [50, 40, 60, 1], [40, 40, 50, 1], [60, 60, 50, 9]
    ).epi.odds_ratio()
    ax = result.epi.forest_plot()
    start, end = ax.get_xlim()
    assert start < result["conf_low"][:3].min() < result["estimate"].max() < end < 30
    assert marks(ax, ">") == [end]


def test_an_interactions_additive_measures_are_listed_but_not_drawn():
    ax = SPECIMENS["interaction"].epi.forest_plot()
    assert (len(ax.get_yticklabels()), len(marks(ax, "s"))) == (11, 8)
    assert "not drawn" in " ".join(written(ax))


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("risk_ratio", {"xlim": 4}, "two numbers"),
        ("risk_ratio", {"xlim": (4, 0.5)}, "the lower first"),
        ("risk_ratio", {"xlim": (0, 4)}, "above 0"),
        ("risk_ratio", {"xlim": (2, 4)}, "leaves out 1"),
        ("number_needed_to_treat", {"xlim": (-1, 4)}, "through infinity"),
        ("risk_ratio", {"favours": "ab"}, "two texts"),
        ("risk", {"favours": ("a", "b")}, "only a comparison"),
        ("risk", {"ax": [1, 2]}, "one matplotlib Axes"),
    ],
)
def test_forest_plot_refuses(name, options, message):
    with pytest.raises(epi.EpiError, match=message):
        SPECIMENS[name].epi.forest_plot(**options)


def band_at(band, time):
    """The limits on the step that holds this time."""
    points = band.get_paths()[0].vertices
    steps = pairwise(points)
    return sorted(a[1] for a, b in steps if min(a[0], b[0]) < time < max(a[0], b[0]))


@pytest.mark.parametrize(
    "options",
    [
        {"outcome": "died"},
        {"outcome": "status", "competing": 2, "conf_level": 0.9},
        {"outcome": "died", "entry": "start"},
        {"outcome": "died", "count": "ward", "subset": "old"},
        {"outcome": "status", "competing": 2, "entry": "start", "weights": "ward"},
        {"outcome": "died", "cluster": "ward", "count": "ward"},
        {"outcome": "died", "survey": epi.Survey(weights="start", cluster="ward", strata="old")},
    ],
)
def test_curves_bands_and_numbers_at_risk_are_those_of_risk(options):
    df = COHORT.assign(start=COHORT["years"] * (COHORT.index % 3) / 4)
    ax = df.epi.risk_plot("drug", time="years", **options)
    times, ticks = [1.25, 4.05, 7.95], ax.get_xticks()
    for arm, line, band in zip((0, 1), ax.lines, ax.collections, strict=True):
        risk = partial(df.epi.risk, time="years", by="drug", **options)
        expected = risk(at=times).query("drug == @arm")
        steps = np.searchsorted(line.get_xdata(), times, "right") - 1
        assert_close(line.get_ydata()[steps], expected["estimate"])
        assert_close([band_at(band, time) for time in times], expected[["conf_low", "conf_high"]])
        at_risk = risk(at=list(ticks[1:])).query("drug == @arm")["n_at_risk"]
        first = 3 + arm * (len(ticks) + 1)
        assert written(ax)[first : first + len(at_risk)] == [f"{n:,}" for n in at_risk]


def test_survival_with_its_test_ticks_and_unit():
    options = {"exposure": "drug", "outcome": "died", "time": "years", "weights": "ward"}
    risks = COHORT.epi.risk_plot(**options)
    ax = COHORT.epi.risk_plot(
        survival=True, test=True, ticks=[0, 3, 30], time_unit="years", **options
    )
    assert_close(ax.lines[1].get_ydata(), 1 - risks.lines[1].get_ydata())
    assert_close(band_at(ax.collections[1], 4.05), 1 - np.flip(band_at(risks.collections[1], 4.05)))
    assert (ax.get_xticks().tolist(), ax.get_xlim()) == ([0, 3, 30], (0, 30))
    assert ax.get_xlabel() == "Time (years)"
    assert [each.get_text() for each in ax.get_legend().get_texts()] == ["No", "Yes"]
    text = " ".join(written(ax))
    assert "numbers at risk are unweighted" in text
    assert "survey" not in text


def test_each_group_has_its_own_logrank_test():
    df = COHORT.assign(coin=COHORT.index % 2)
    options = {"exposure": "coin", "time": "years", "by": "old", "cluster": "ward"}
    ax = df.epi.risk_plot(outcome="status", event=1, competing=2, test=True, **options)
    tests = df.assign(first=df["status"] == 1).epi.logrank_test(outcome="first", **options)
    assert re.findall(r"p = (\S+)", written(ax)[-1]) == [f"{p:.3f}" for p in tests["p_value"]]
    assert "cause-specific" in " ".join(written(ax))


@pytest.mark.parametrize("layout", ["new", None, "constrained"])
def test_the_legend_is_above_the_curves_and_names_the_exposure_once(layout):
    label = "Has a doctor or other health professional ever told you that you have diabetes?"
    ax = None if layout == "new" else plt.subplots(layout=layout)[1]
    options = {"by": "old", "survival": True, "labels": {"drug": label}, "ax": ax}
    ax = COHORT.epi.risk_plot("drug", "died", time="years", **options)
    ax.figure.canvas.draw()
    box = ax.get_legend().get_window_extent()
    assert ax.transData.transform((0, 1))[1] < box.y0
    assert box.x1 < ax.bbox.x1
    assert sum("doctor" in text.get_text() for text in ax.figure.findobj(plt.Text)) == 1


def test_risk_plot_names_its_arms_as_typed_and_counts_those_left_out():
    df = COHORT.assign(years=COHORT["years"].where(COHORT.index >= 7))
    names = {"drug": {0: "_none", 1: "$x_{$"}}
    ax = df.epi.risk_plot("drug", "died", time="years", labels=NAMED["labels"], value_labels=names)
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["_none", "$x_{$"]
    assert ax.get_ylabel() == "Cumulative risk of death"
    assert "Left out for missing data: 7." in " ".join(written(ax))
    assert_text_is_clear(ax)


def test_risk_plot_with_groups_no_cases_and_only_cases_on_the_users_axes():
    df = pd.DataFrame({"g": list("aabb"), "e": [0, 1, 0, 1], "o": [0, 1, 1, 0], "t": [1, 2, 0, 4]})
    _, ax = plt.subplots()
    assert df.epi.risk_plot("e", "o", time="t", by="g", ax=ax) is ax
    assert [line.get_ydata()[-1] for line in ax.lines] == [0, 1, 1, 0]


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (("drug", "died"), {"time": None}, "needs time="),
        ((["drug", "old"], "died"), {}, "one exposure"),
        (("drug", ["died", "test"]), {}, "outcome= takes the name of one column"),
        (("ward", "died"), {}, "20 curves"),
        (("drug", "status"), {"competing": 2, "survival": True}, "as survivors"),
        (("drug", "died"), {"test": "yes"}, "True or False"),
        (("drug", "died"), {"ticks": 5}, "ticks= must be a list"),
        (("drug", "died"), {"ticks": [0, "a"]}, "ticks= must be a list"),
        (("drug", "died"), {"design": "case-control"}, "follows no one"),
    ],
)
def test_risk_plot_refuses(arguments, options, message):
    with pytest.raises(epi.EpiError, match=message):
        COHORT.epi.risk_plot(*arguments, **{"time": "years", **options})
