"""A footnote's count agrees with the table, and a heading's p with its variable."""

import pandas as pd
import pytest

from pandas_epi._report.table.counted_notes import COUNTED_BY_GROUP
from pandas_epi._results.catalogue import CATALOGUE

from .test_wording import shown

COLUMNS = ["x", "y", "sex", "n"]
CASE_CONTROL = {"count": "n", "exposed": "b", "reference": "a", "design": "case-control"}


def people(levels, sexes, *more):
    cells = [(x, y, sex, 10) for x in levels for y in (0, 1) for sex in sexes]
    return pd.DataFrame([*cells, *more], columns=COLUMNS)


def test_the_counted_notes_exist():
    assert CATALOGUE.keys() >= COUNTED_BY_GROUP


def test_equal_counts_are_said_to_be_of_each_group():
    data = people("abc", "FM", (None, 1, "F", 3), (None, 1, "M", 3))
    text = shown(data.epi.risk_ratio("x", "y", by="sex", count="n", exposed="b", reference="a"))
    assert "Left out for missing data: 3 in each group." in text
    assert "Left out for another value of x: 20 in each group." in text
    levels = data.epi.risk_ratio("x", "y", count="n", reference="a")
    assert "Left out for missing data: 6." in shown(levels)


def test_equal_counts_of_some_groups_are_of_those_marked():
    data = people("ab", "FMX", (None, 1, "F", 3), (None, 1, "M", 3))
    result = data.epi.risk_ratio("x", "y", by="sex", count="n", reference="a")
    assert "Left out for missing data: 3 in each marked group." in shown(result)


def test_those_with_no_subgroup_are_counted_once_and_without_other_levels():
    data = people("abc", ("F", "M", None))
    text = shown(data.epi.subgroups("x", "y", across="sex", measure="odds_ratio", **CASE_CONTROL))
    assert (
        "Apart from those with another value of x, people with no value for sex, and so in none "
        "of these subgroups: 40."
    ) in text


@pytest.mark.parametrize("measure", ["odds_ratio", "population_attributable_proportion"])
def test_levels_that_are_not_compared_are_said_to_be_in_n(measure):
    result = getattr(people("abc", "F").epi, measure)("x", "y", **CASE_CONTROL)
    assert "10/30" in shown(result)
    assert "In N, but left out of the estimate for another value of x: 20." in shown(result)
    assert "Left out for another value of x: 20." in shown(result, hide="counts")


def test_dropping_levels_keeps_the_test_of_them_all():
    data = pd.DataFrame({"x": list("abcd"), "cases": [20, 20, 33, 25], "total": 100})
    result = data.epi.effect_table(
        "x", cases="cases", total="total", reference="a", measure="risk_ratio"
    )
    text = shown(result.query('level in ["a", "c"]'))
    assert f"{result['p_overall'].iloc[0]:.3f}" in text
    assert f"{result['p_value'].iloc[2]:.3f}" not in text
    assert "p tests them all at once" in text
