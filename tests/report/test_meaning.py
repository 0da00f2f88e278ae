"""A report keeps all that a result means, and says no more than it shows."""

import io
import re

import numpy as np
import pandas as pd
import pytest

import pandas_epi as epi

from ..support import doubtful, rates, table

OSWEGO = epi.datasets.oswego()
NAMES = [
    "dose",
    "time",
    "test",
    "exposure",
    "level",
    "cases",
    "total",
    "weight",
    "kind",
    "per",
    "design",
    "correction",
    "observed",
    "statistic",
    "measure",
    "agrees",
    "change",
    "p_value",
]
CALLS = [
    lambda df, **more: df.epi.risk("ill", **more),
    lambda df, **more: df.epi.odds_ratio("cakes", "ill", design="case-control", **more),
    lambda df, **more: df.epi.association_tests("cakes", "ill", **more).query("dof != dof"),
]


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("values", [(0.5, 1.5), (1 / 3, 2 / 3), ("a", "b" * 70), (True, False)])
def test_a_key_survives_concat_whatever_its_name_or_dtype(name, values):
    frame = OSWEGO.assign(**{name: np.where(OSWEGO["age"] > 40, *values)})
    for call in CALLS:
        whole, parts = call(frame), call(frame, by=name)
        key, alone = parts.columns[0], [*whole.epi.interpret(), *parts.epi.interpret()]
        assert all(f"Where {key} = " in text for text in alone[len(whole) :])
        assert pd.concat([whole, parts]).epi.interpret().tolist() == alone
        assert (
            pd.concat([parts, whole]).epi.interpret().tolist()[: len(parts)] == alone[len(whole) :]
        )


def test_a_key_may_share_its_column_with_another_kind_of_result():
    frame = OSWEGO.assign(time=np.where(OSWEGO["age"] > 40, 6, 12))
    parts = [frame.epi.rate("ill", time="age"), frame.epi.risk("ill", by="time")]
    assert pd.concat(parts).epi.interpret().tolist() == [
        t for p in parts for t in p.epi.interpret()
    ]


def test_a_column_of_the_users_own_figures_is_no_key():
    result = OSWEGO.epi.risk_ratio(["cakes", "milk"], "ill")
    assert (
        result.assign(log=np.log(result["estimate"])).epi.interpret().equals(result.epi.interpret())
    )


@pytest.mark.parametrize(
    "options", [{"design": "case-control"}, {"design": "cross-sectional"}, {"correction": 0.5}]
)
def test_the_design_and_the_correction_do_not_live_in_the_note(options):
    result = table(9, 20, 0, 30).epi.attributable_proportion(**options)
    (name,) = options
    assert result[name][0] == options[name]
    texts = [
        each.epi.format_table().drop(columns="Note", errors="ignore")
        for each in (result, result.drop(columns="note"))
    ]
    pd.testing.assert_frame_equal(*texts)
    reading = result.drop(columns="note").epi.interpret()[0]
    assert result.epi.interpret()[0].startswith(reading)
    # Format 1 has the note alone.
    assert result.loc[:, :"note"].epi.interpret().equals(result.epi.interpret())


def test_new_columns_come_after_the_released_ones():
    options = {"design": "case-control", "correction": 0.5}
    for result in (
        OSWEGO.epi.outbreak_table(["milk"], "ill", **options),
        OSWEGO.epi.cross_check("milk", "ill", **options),
        OSWEGO.epi.stratified("milk", "ill", strata="sex", measure="odds_ratio", **options),
    ):
        assert list(result.columns[-5:]) == [*options, "std_error", "report_info", "note_codes"]


def test_a_named_index_is_shown_once():
    result = table([5, 6], 15, 2, 18).set_axis(pd.Index(["a", "b"], name="study")).epi.risk_ratio()
    again = pd.read_csv(io.StringIO(result.epi.format_table().to_csv()))
    assert again.filter(like="study").to_dict("list") == {"study": ["a", "b"]}


@doubtful
def test_a_warning_reaches_the_sentence():
    for result in (
        table(3, 5, 1, 9).epi.risk_ratio(),
        table(3, 5, 1, 9).epi.association_tests().head(1),
        pd.DataFrame({"rash": [1, None]}).epi.risk("rash"),
    ):
        assert result["note"][0]
        assert result["note"][0] in result.epi.interpret()[0]


@pytest.mark.parametrize("cells", [(10, 40, 14, 36), (14, 36, 10, 40), (5, 5, 1, 9)])
def test_no_verdict_where_the_interval_includes_the_null(cells):
    for name in ("risk_ratio", "attributable_proportion", "number_needed_to_treat"):
        result = getattr(epi, name)(table(*cells), method="score")
        assert result["p_value"][0] > 0.05
        text = result.epi.interpret(strength=True)[0]
        assert not re.search("protective|harm|strong|weak|attributable to|no effect", text)
        assert "neither show an association nor rule one out" in text
        assert "protective" not in result["note"][0]


def test_a_strength_that_the_interval_does_not_settle_is_qualified():
    assert "strong, though" in table(43, 11, 3, 18).epi.risk_ratio().epi.interpret(strength=True)[0]
    assert "strong." in table(430, 110, 30, 380).epi.risk_ratio().epi.interpret(strength=True)[0]


@pytest.mark.parametrize(
    ("cases", "rises"), [([10, 20, 30], True), ([10, 11, 12], False), ([10, 50, 35], False)]
)
def test_a_trend_rises_along_its_levels_only_if_it_does(cases, rises):
    result = pd.DataFrame({"x": range(3), "k": cases, "n": 100}).epi.trend_test(
        "x", cases="k", total="n"
    )
    assert (
        ("rises along" in result["note"][0])
        == ("rises along" in result.epi.interpret()[0])
        == rises
    )


@pytest.mark.parametrize(
    ("cells", "warns"),
    [((50, 50, 50, 950), True), ((500, 500, 500, 500), False), ((5, 995, 1, 999), False)],
)
def test_the_odds_ratio_is_said_to_overstate_where_it_does(cells, warns):
    assert ("overstates" in repr(table(*cells).epi.summary())) == warns


@pytest.mark.parametrize("ratio", [1e-9, 0.02, 0.6, 0.99, 1.04, 1.7, 2.6, 5, 80, 1e4, 1e12])
def test_a_ratio_axis_has_a_tick_at_one(ratio):
    ax = rates(50_000, 1.0, 50_000, ratio).epi.rate_ratio().epi.forest_plot()
    ticks = [label.get_text() for label in ax.get_xticklabels()]
    assert "1" in ticks
    assert len(ticks) > 1


def test_numbers_given_to_concat_as_keys_are_shown():
    result = OSWEGO.epi.risk("ill")
    joined = pd.concat([result, result], keys=[2019, 2020])
    assert [text[:10] for text in joined.epi.interpret()] == ["Where 2019", "Where 2020"]


def test_a_key_that_holds_the_names_of_designs_is_no_design():
    frame = OSWEGO.assign(design=np.where(OSWEGO["age"] > 40, "case-control", "cross-sectional"))
    parts = [frame.epi.risk("ill"), frame.epi.risk("ill", by="design")]
    assert pd.concat(parts).epi.interpret().tolist() == [
        text for part in parts for text in part.epi.interpret()
    ]


def test_a_floats_last_digit_does_not_decide_a_rounding():
    result = OSWEGO.epi.risk("ill")
    texts = {result.assign(estimate=e).epi.interpret()[0] for e in np.nextafter(0.0525, [0, 1])}
    assert len(texts) == 1
