"""Figures typed from a paper: used as they are, with nothing added, or refused."""

import math

import pandas as pd
import pytest

import pandas_epi as epi

from ..support import assert_close
from .studies import SPECIMENS, flat
from .test_files import OSWEGO
from .test_plots import assert_text_is_clear, marks, written

COLUMNS = ["measure", "estimate", "conf_low", "conf_high"]
STUDIES = pd.DataFrame(
    {
        "study": ["Smith", "Jones", "Lee"],
        "year": [2019, 2020, 2021],
        "measure": "risk_ratio",
        "estimate": [3.9, 0.8, 1.5],
        "conf_low": [1.8, 0.71, 0.9],
        "conf_high": [8.7, 0.91, 2.5],
    }
)


def typed(*figures, **columns):
    return pd.DataFrame([figures], columns=COLUMNS).assign(**columns)


def labels_of(ax):
    return [" ".join(label.get_text().split()) for label in ax.get_yticklabels()]


def test_e_values_meet_their_defining_equation_and_keep_the_frame():
    before = STUDIES.copy()
    result = STUDIES.epi.e_value()
    pd.testing.assert_frame_equal(result.drop(columns=["e_value", "e_value_limit"]), before)
    pd.testing.assert_frame_equal(STUDIES, before)
    # The bias that two associations of this size can cause is the ratio itself.
    e = result[["e_value", "e_value_limit"]]
    assert_close((e**2 / (2 * e - 1)).to_numpy().ravel(), [3.9, 1.8, 1 / 0.8, 1 / 0.91, 1.5, 1])
    assert "E-value" in result.epi.report_table().to_frame()


def test_an_estimate_alone_has_an_e_value_but_its_limit_has_none():
    row = typed("odds_ratio", 4, None, None).epi.e_value(rare=False).iloc[0]
    assert_close(row["e_value"], 2 + math.sqrt(2))
    assert math.isnan(row["e_value_limit"])


def test_the_plot_has_what_was_typed_and_nothing_more():
    ax = STUDIES.epi.forest_plot(labels={"study": "Study"})
    assert labels_of(ax) == ["Smith, 2019", "Jones, 2020", "Lee, 2021"]
    assert_close(marks(ax, "s"), STUDIES["estimate"])
    assert written(ax) == [
        *("Study, year", "Risk ratio (CI)"),
        *("3.90 (1.80 to 8.70)", "0.80 (0.71 to 0.91)", "1.50 (0.90 to 2.50)"),
    ]
    assert ax.get_xlabel().split() == ["Risk", "ratio,", "log", "scale"]
    assert_text_is_clear(ax)
    assert "Risk ratio (90% CI)" in written(STUDIES.assign(conf_level=0.9).epi.forest_plot())


def test_labels_may_be_the_index_or_have_the_names_of_a_results_columns():
    named = STUDIES.drop(columns="year")
    for name in ("outcome", "exposure", "method", "model", "test", "note"):
        table = named.rename(columns={"study": name}).epi.report_table()
        assert table.to_frame()[name].tolist() == ["Smith", "Jones", "Lee"]
    assert labels_of(named.set_index("study").epi.forest_plot()) == ["Smith", "Jones", "Lee"]


def test_a_label_that_repeats_is_a_heading_and_measures_that_differ_are_named():
    frame = STUDIES.assign(
        study=["A", "A", "B"], measure=["risk_ratio", "odds_ratio", "odds_ratio"]
    )
    stub = frame.epi.report_table().to_frame()["year"].tolist()
    assert stub == ["A", "  2019: Risk ratio", "  2020: Odds ratio", "B", "  2021: Odds ratio"]


@pytest.mark.parametrize("typed_first", [True, False])
def test_typed_figures_stand_beside_a_result(typed_first):
    ours = OSWEGO.epi.risk_ratio("cakes", "ill")
    both = pd.concat([STUDIES, ours] if typed_first else [ours, STUDIES])
    text = flat(both.epi.report_table())
    assert text.startswith("Risk ratio -")  # the caption says nothing of our outcome
    for part in ("Smith, 2019 3.90", "cakes", "1.24 (0.86 to 1.80)", "95% CI.", "level not stated"):
        assert part in text
    assert "blank" not in text
    assert sorted(marks(both.epi.forest_plot(), "s")) == pytest.approx(sorted(both["estimate"]))
    assert both.epi.e_value()["e_value"].notna().all()


def test_the_figures_of_every_result_are_possible_when_typed():
    every = pd.concat(each[COLUMNS] for each in SPECIMENS.values() if "measure" in each)
    assert len(every.epi.format_table()) == len(every)
    text = flat(every.drop_duplicates("measure").epi.report_table())
    for claim in ("causal", "outcome", "nan", "95%", "Overall", "effectiveness", "person"):
        assert claim not in text


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (typed("risk_ratio", 2, 3, 1), "wrong way round"),
        (typed("risk_ratio", 4, 1, 3), "outside its limits"),
        (typed("risk_ratio", 0.2, -0.1, 0.5), "'conf_low' holds -0.1.*logarithm"),
        (typed("risk_difference", 5, 2, 8), "0.25"),
        (typed("vaccine_efficacy", 95, 90, 98), "0.25"),
        (typed("number_needed_to_treat", 10, 20, 5), "wrong way round"),
        (typed("risk_ratio", 2, 1, None), "both limits"),
        (typed("risk_ratio", "2,5", 1, 3), "not a number"),
        (typed("Odds ratio", 2, 1, 3), "such as 'odds_ratio'"),
        (typed("risk_ratio", 2, 1, 3, conf_level=95), "0.95"),
        (typed("risk_ratio", 2, 1, 3, p_value=5), "from 0 to 1"),
        (typed("risk_ratio", 2, 1, 3).drop(columns="conf_low"), "Typed figures need"),
    ],
)
def test_impossible_figures_are_refused(frame, message):
    for report in (epi.e_value, epi.forest_plot):
        with pytest.raises(epi.EpiError, match=message):
            report(frame)


def test_rates_and_risks_share_no_axis_and_no_sentence_is_made_up():
    with pytest.raises(epi.EpiError, match="cannot share an axis"):
        pd.concat([typed("rate", 5, 4, 6), typed("risk", 0.5, 0.4, 0.6)]).epi.forest_plot()
    with pytest.raises(epi.EpiError, match="typed"):
        STUDIES.epi.interpret()
