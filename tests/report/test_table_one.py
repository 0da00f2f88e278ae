"""A Table 1 in the reports."""

import io

import numpy as np
import pandas as pd
import pytest

import pandas_epi as epi

from ..support import doubtful
from .test_files import ENDINGS, saved, text_in

PEOPLE = pd.DataFrame(
    {
        "drug": [0, 0, 0, 0, 1, 1, 1, 1, np.nan],
        "age": [20, 30, 40, 50, 30, 40, 50, np.nan, 60],
        "clinic": ["01", "02", "None", "01", "01", "01", "02", "None", "02"],
        "male": [True, False] * 4 + [True],
        "w": [1, 1, 1, 5, 1, 1, 1, 1, 1],
    }
)
NAMES = {"labels": {"drug": "Treatment", "age": "Age"}, "value_labels": {"drug": {0: "A", 1: "B"}}}
pytestmark = doubtful


def table_one(**options):
    return PEOPLE.epi.table_one(["age", "clinic", "male"], "drug", **options)


def cells(result, **options):
    frame = result.epi.report_table(**NAMES, **options).to_frame()
    return [[text.strip() for text in row] for row in [frame.columns, *frame.to_numpy()]]


def words(report):
    return " ".join(repr(report).split())


def test_the_lines_of_a_table():
    assert cells(table_one())[:6] == [
        ["Characteristic", "All", "Treatment: A", "Treatment: B", "SMD"],
        ["People, n", "9", "4", "4", ""],
        ["Age, median (Q1 to Q3)", "40 (30 to 50)", "35 (25 to 45)", "40 (30 to 50)", "0.433"],
        ["Missing, n", "1", "0", "1", ""],
        ["clinic, n (%)", "", "", "", "0.000"],
        ["01", "4 (44.4%)", "2 (50.0%)", "2 (50.0%)", ""],
    ]


def test_yes_and_no_are_in_words():
    result = PEOPLE.assign(smokes=PEOPLE["male"] * 1).epi.table_one(["male", "smokes"], "drug")
    frame = result.epi.report_table().to_frame()
    assert frame.columns[2:4].tolist() == ["drug: No", "drug: Yes"]
    assert frame.iloc[[2, 3, 5, 6], 0].str.strip().tolist() == ["No", "Yes"] * 2
    two_of_three = PEOPLE.fillna({"drug": 2}).epi.table_one("age", "drug", exposed=1, reference=0)
    assert "drug: 1" in two_of_three.epi.report_table().to_frame()


def test_hiding_p_keeps_a_group_whatever_its_name():
    report = table_one().epi.report_table(value_labels={"drug": {1: "Stop for pain"}}, hide="p")
    assert "drug: Stop for pain" in report.to_frame()


def test_statistic_digits_and_separator():
    means = ["Age, mean (SD)", "40.0 (13.1)", "35.0 (12.9)", "40.0 (10.0)", "0.433"]
    for statistic in ("mean", {"age": "mean"}):
        assert cells(table_one(), statistic=statistic)[2] == means
    lines = cells(table_one(), digits=2, separator=", ")
    assert lines[2][:2] == ["Age, median (Q1, Q3)", "40.00 (30.00, 50.00)"]
    assert lines[5][1] == "4 (44.44%)"


def test_small_quantities_keep_their_digits():
    result = PEOPLE.assign(age=PEOPLE["age"] / 1e4).epi.table_one("age")
    assert cells(result, statistic="mean")[2][1] == "0.0040 (0.0013)"
    assert cells(result)[2][1] == "0.004 (0.003 to 0.005)"


def test_footnotes_say_what_the_figures_are():
    plain = words(table_one().epi.report_table(**NAMES))
    assert "People with no value for Treatment (n = 1) are counted only under All" in plain
    assert "weighted" not in plain
    weighted = words(table_one(weights="w", tests=True).epi.report_table())
    for part in ("Counts are unweighted", "denominator is unweighted", "Rao-Scott", "definition 2"):
        assert part in weighted
    assert "survey" not in weighted
    coded = pd.DataFrame({"age": [*range(20, 80), 999, 999]}).epi.table_one("age")
    assert "999 of Age was analysed as it stands" in words(coded.epi.report_table(**NAMES))


def test_an_authors_edits():
    result = table_one(tests=True)
    whole = words(result.epi.report_table())
    edits = {"title": "Table 1", "footnotes": "From 2020.", "hide": ["counts", "p", "missing"]}
    edited = words(result.epi.report_table(**edits))
    assert edited.startswith("Table 1")
    assert edited.endswith("From 2020.")
    for part in ("Kruskal", "p value may be", "Missing", "4 (44.4%)"):
        assert part in whole
        assert part not in edited
    assert "44.4%" in edited


@pytest.mark.parametrize("ending", ENDINGS)
def test_every_format_holds_it(ending, tmp_path):
    text = text_in(saved(table_one().epi.report_table(**NAMES), tmp_path, ending))
    for part in ("Characteristics of the participants", "Treatment", "0.433", "counted only under"):
        assert part in text


@pytest.mark.parametrize(
    "options", [{}, {"weights": "w", "tests": True}, {"by": "w", "margins": True}], ids=str
)
def test_a_stored_result_reports_the_same(options):
    for result in (table_one(**options), PEOPLE.epi.table_one("male"), PEOPLE.epi.table_one("age")):
        stored = [
            *(pd.read_csv(io.StringIO(result.to_csv(index=index))) for index in (True, False)),
            pd.read_parquet(io.BytesIO(result.to_parquet())),
        ]
        for each in stored:
            assert repr(each.epi.report_table(**NAMES)) == repr(result.epi.report_table(**NAMES))
            pd.testing.assert_frame_equal(each.epi.format_table(), result.epi.format_table())


def test_groups_and_joined_tables_are_blocks():
    def headings(result):
        lines = [line[0] for line in cells(result)]
        return [lines[at - 1] for at, line in enumerate(lines) if line == "People, n"]

    assert headings(table_one(by="w", margins=True)) == ["w: 1", "w: 5", "Overall"]
    assert headings(pd.concat([table_one(), table_one(weights="w")])) == ["Unweighted", "Weighted"]
    assert headings(pd.concat({"One": table_one(), "Two": table_one()})) == ["One", "Two"]
    assert "marked by male" in words(table_one(subset="male").epi.report_table())


def test_format_table_has_both_averages():
    frame = table_one().epi.format_table(**NAMES)
    assert frame.query("Variable == 'Age'")[["Statistic", "Treatment: B"]].to_numpy().tolist() == [
        ["median (Q1 to Q3)", "40 (30 to 50)"],
        ["mean (SD)", "40.0 (10.0)"],
        ["missing, n", "1"],
    ]


def test_filtered_rows_and_none_at_all():
    result = table_one()
    assert cells(result.query("level != 'All'"))[1] == ["People, n", "4", "4", ""]
    assert result.iloc[:0].epi.report_table().to_frame().empty
    assert result.iloc[:0].epi.format_table().empty


@pytest.mark.parametrize("report", ["interpret", "forest_plot", "e_value"])
def test_reports_of_effects_say_what_to_call(report):
    with pytest.raises(epi.EpiError, match="use report_table or format_table"):
        getattr(epi, report)(table_one())


def test_what_cannot_be_laid_out_is_refused():
    result, risk = table_one(), PEOPLE.epi.risk("male")
    of_fewer = PEOPLE[2:].epi.table_one("w", "drug")
    for frame, statistic, message in [
        (result, "mode", "statistic="),
        (result, {"male": "mean"}, "not a quantity"),
        (risk, "mean", "is for the result of table_one"),
        (pd.concat([result, result]), None, "more than one table"),
        (pd.concat([result, of_fewer]), None, "more than one table"),
        (pd.concat([result, risk]), None, "Report each alone"),
        (result.drop(columns="report_info"), None, "lacks 'report_info'"),
        (result.drop(columns="q1"), None, "lacks 'q1'"),
    ]:
        with pytest.raises(epi.EpiError, match=message):
            frame.epi.report_table(statistic=statistic)


def test_filtered_rows_still_say_what_was_compared():
    whole = PEOPLE.epi.table_one("male", "clinic", tests=True)
    text = words(whole.query("level != '02'").epi.report_table())
    assert "the largest between any two groups" in text
    assert "includes the groups that are not shown" in text
    assert "not shown" not in words(whole.epi.report_table())
    text = words(table_one().query("variable_level != '02'").epi.report_table())
    assert "Yang and Dalton's" in text
    assert "includes the categories that are not shown" in text
    assert "largest" not in words(table_one().query("level == 'All'").epi.report_table())


def test_a_year_has_no_comma():
    df = pd.DataFrame({"year": [1996, 2005, 2012], "cost": [900, 5000, 25000]})
    text = words(df.epi.table_one(["year", "cost"]).epi.report_table())
    assert "2005 (1996 to 2012)" in text
    assert "5,000 (900 to 25,000)" in text
