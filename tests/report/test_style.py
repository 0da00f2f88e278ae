"""Decimals, rounding, separators and units of time."""

import re

import pandas as pd
import pytest

import pandas_epi
from pandas_epi._report.wording.number_formats import fixed

TRIAL = pd.DataFrame(
    {"drug": [0, 1] * 20, "died": [1, 1, 1, 0, 0] * 8, "t": [1.0 + i / 4 for i in range(40)]}
)
RATIO = pandas_epi.datasets.oswego().epi.risk_ratio("vanilla_ice_cream", "ill")


def with_figures(measure, estimate, low, high):
    return RATIO.assign(measure=measure, estimate=estimate, conf_low=low, conf_high=high)


@pytest.mark.parametrize(
    ("value", "decimals", "text"),
    [(6.25, 1, "6.3"), (-6.25, 1, "-6.3"), (1.005, 2, "1.01"), (2.5, 0, "3"), (-0.04, 1, "0.0")],
)
def test_a_half_rounds_away_from_zero(value, decimals, text):
    assert fixed(value, decimals) == text


def test_one_in_sixteen_is_rounded_as_a_calculator_does():
    result = pd.DataFrame({"c": [1], "n": [16]}).epi.risk(cases="c", total="n")
    assert "6.3%" in result.epi.interpret()[0]


@pytest.mark.parametrize(
    ("measure", "figures", "text"),
    [
        ("risk_difference", (-0.02, -0.031, -0.0081), "-2.0 (-3.1 to -0.8)"),
        ("risk_difference", (-0.02, -0.031, -0.0004), "-2.00 (-3.10 to -0.04)"),
        ("risk_difference", (0.0002, -0.031, 0.032), "0.0 (-3.1 to 3.2)"),
        ("risk_difference", (0.0002, 0.0001, 0.0003), "0.020 (0.010 to 0.030)"),
        ("risk_ratio", (1.5, 1.004, 2.2), "1.500 (1.004 to 2.200)"),
        ("risk_ratio", (0.3, 0.041, 2.2), "0.30 (0.04 to 2.20)"),
        ("risk_ratio", (0.3, 1e-7, 2.2), "0.3000 (<0.0001 to 2.2000)"),
    ],
)
def test_an_estimate_and_its_limits_have_the_same_decimals(measure, figures, text):
    assert text in repr(with_figures(measure, *figures).epi.report_table())


def test_a_difference_of_risks_is_in_percentage_points():
    result = with_figures("risk_difference", -0.02, -0.031, -0.0081)
    assert "in percentage points" in repr(result.epi.report_table())
    assert "-2.0 percentage points (95% CI -3.1 to -0.8)" in result.epi.interpret()[0]
    assert result.epi.format_table()["Risk difference (95% CI)"][0] == "-2.0% (-3.1% to -0.8%)"


def test_digits_and_separator_hold_for_every_row():
    rows = [RATIO, with_figures("risk_ratio", 0.3, 0.04, 0.96).assign(exposure="other")]
    text = repr(pd.concat(rows).epi.report_table(digits=1, separator=", "))
    assert re.findall(r"\S+ \(\S+, \S+\)", text) == ["5.6 (1.9, 16.0)", "0.3 (<0.1, 1.0)"]


def test_a_forest_plot_takes_digits_and_separator():
    pytest.importorskip("matplotlib")
    ax = RATIO.epi.forest_plot(digits=1, separator="; ")
    assert "5.6 (1.9; 16.0)" in [each.get_text() for each in ax.texts]


@pytest.mark.parametrize("unit", ["years", "year", "person-years"])
def test_the_unit_of_time_is_in_every_report(unit):
    risks = TRIAL.epi.risk("died", time="t", at=[1, 5])
    assert "by 1 year " in risks.epi.interpret(time_unit=unit)[0]
    assert "By 5 years" in repr(risks.epi.report_table(time_unit=unit))
    assert list(risks.epi.format_table(time_unit=unit)["By time"]) == ["1 year", "5 years"]
    rates = TRIAL.epi.rate_difference("drug", "died", time="t", per=1000)
    for report in (
        rates.epi.report_table(time_unit=unit),
        TRIAL.epi.crosstab("drug", "died", time="t", per=1000).epi.report_table(time_unit=unit),
        TRIAL.epi.summary("drug", "died", time="t", per=1000, time_unit=unit),
    ):
        assert "per 1,000 person-years" in repr(report)
        assert "person-time" not in repr(report).lower()


@pytest.mark.parametrize(
    "bad", [{"digits": -1}, {"digits": 1.5}, {"separator": ""}, {"time_unit": 365.25}]
)
def test_a_bad_setting_is_refused_by_name(bad):
    with pytest.raises(pandas_epi.EpiError, match=f"{next(iter(bad))}="):
        RATIO.epi.report_table(**bad)
