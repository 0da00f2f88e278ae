"""Epidemic curves, read back from the Axes."""

import itertools

import matplotlib.dates as mdates
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import pandas_epi as epi
from pandas_epi._cleaning.periods import week_numbers

from ..engines import on

RNG = np.random.default_rng(0)
CASES = pd.DataFrame(
    {
        "onset": pd.Timestamp("2020-12-09")
        + pd.to_timedelta(RNG.gamma(3, 200, 90), "h").round("s"),
        "ward": RNG.choice(["a", "b", None], 90),
        "n": RNG.integers(0, 4, 90),
    }
)


def curve(dates, freq="D", **options):
    return pd.DataFrame({"onset": dates}).epi.epi_curve("onset", freq, **options)


def heights(ax):
    return [[bar.get_height() for bar in bars] for bars in ax.containers]


def ticks(ax):
    return [label.get_text() for label in ax.get_xticklabels()]


def footnote(ax):
    return " ".join(ax.texts[-1].get_text().split())


@pytest.mark.parametrize("freq", ["12h", "D", "3D", "W", "W-SAT", "MS", "ME", "QE-JAN", "YS-FEB"])
def test_bars_touch_and_count_as_pandas_does(freq):
    ax = CASES.epi.epi_curve("onset", freq)
    assert heights(ax) == [CASES.resample(freq, on="onset").size().tolist()]
    lefts, widths = np.array([(bar.get_x(), bar.get_width()) for bar in ax.patches]).T
    assert (lefts + widths)[:-1] == pytest.approx(lefts[1:], abs=1e-9)
    edges = [*lefts, lefts[-1] + widths[-1]]
    assert heights(ax) == [np.histogram(mdates.date2num(CASES["onset"]), edges)[0].tolist()]
    assert not (ax.get_yticks() % 1).any()


# From lubridate's epiyear, epiweek, isoyear and isoweek.
@pytest.mark.parametrize(
    ("date", "mmwr", "iso"),
    [
        ("2015-01-03", "W53\n2014", "W01\n2015"),
        ("2021-01-03", "W01\n2021", "W53\n2020"),
        ("2024-12-29", "W01\n2025", "W52\n2024"),
        ("2025-12-31", "W53\n2025", "W01\n2026"),
        ("2026-06-17", "W24\n2026", "W25\n2026"),
    ],
)
def test_a_week_has_its_own_year(date, mmwr, iso):
    assert [ticks(curve([date], freq)) for freq in ("mmwr-week", "iso-week")] == [[mmwr], [iso]]


def test_week_numbers_over_forty_years():
    mondays = pd.date_range("2000", "2041", freq="W-MON")
    assert np.array_equal(np.transpose(week_numbers(mondays)), mondays.isocalendar().iloc[:, :2])
    years, weeks = week_numbers(pd.date_range("2000", "2041", freq="W-SUN"))
    assert years[weeks == 53].tolist() == [2003, 2008, 2014, 2020, 2025, 2031, 2036]


def test_groups_stack_and_whatever_is_not_drawn_is_counted():
    frame = pd.DataFrame(
        {
            "onset": [
                "01/03/2024",
                "03/03/2024",
                "03/03/2024",
                "unknown",
                *["01/03/2024"] * 2,
                "x",
            ],
            "sex": ["F", "F", None, "F", "F", "F", "F"],
            "n": [2, 1, 4, 3, None, 5, 9],
            "ill": [1, 1, 1, 1, 1, None, 0],
        }
    )
    before = frame.copy()
    names = {"labels": {"sex": "$Sex$"}, "value_labels": {"sex": {"F": "_Women"}}}
    ax = frame.epi.epi_curve("onset", by="sex", count="n", subset="ill", dayfirst=True, **names)
    assert heights(ax) == [[2, 0, 1], [0, 0, 4]]
    assert ax.containers[1][2].get_y() == 1
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["_Women", "(blank)"]
    assert not ax.get_legend().get_title().get_parse_math()
    assert footnote(ax).startswith("7 cases")
    assert footnote(ax).endswith(
        "3 cases with a missing date; 5 people with ill missing; 1 row with a missing count."
    )
    pd.testing.assert_frame_equal(frame, before)


def test_other_forms_of_input():
    options = {"freq": "W", "count": "n"}
    expected = heights(CASES.epi.epi_curve("onset", by="ward", **options))
    for ax in (
        CASES.groupby("ward").epi.epi_curve(CASES["onset"].dt.date, **options),
        CASES.set_index(["onset", "ward"]).epi.epi_curve("onset", by="ward", **options),
        CASES.loc[CASES.index.repeat(CASES["n"])].epi.epi_curve("onset", "W", "ward"),
        *(epi.epi_curve(on(e, CASES), "onset", by="ward", **options) for e in ("polars", "duckdb")),
    ):
        assert [np.trim_zeros(each) for each in heights(ax)] == list(map(np.trim_zeros, expected))


@pytest.mark.parametrize("as_text", [False, True])
@pytest.mark.parametrize(("day", "hours"), [("2024-03-31", 23), ("2024-10-27", 25)])
def test_summer_time_makes_no_false_peak_or_gap(day, hours, as_text):
    times = pd.date_range(day, periods=hours + 1, freq="h", tz="Europe/Berlin")
    dates = times.astype(str) if as_text else times
    assert heights(curve(dates, "h")) == [[1] * (hours + 1)]
    by_day = curve(dates)
    assert heights(by_day) == [[hours, 1]]
    assert by_day.patches[0].get_x() == pytest.approx(mdates.date2num(times[0]), abs=1e-9)


def test_a_day_that_has_no_midnight():
    times = pd.date_range("2018-11-03 12:00", periods=3, freq="24h", tz="America/Sao_Paulo")
    ax = curve(times)
    assert heights(ax) == [[1, 1, 1]]
    assert ax.get_xlabel() == "onset (by day; America/Sao_Paulo)"


@pytest.mark.parametrize("freq", ["12h", "D", "W", "iso-week"])
@pytest.mark.parametrize("own_axes", [False, True])
def test_nothing_overlaps_or_leaves_the_figure(freq, own_axes):
    given = plt.subplots()[1] if own_axes else None
    names = {"value_labels": {"ward": {"a": "A ward with a very long name, in the old building"}}}
    ax = CASES.epi.epi_curve("onset", freq, "ward", ax=given, **names)
    assert given in (None, ax)
    ax.figure.draw_without_rendering()
    # A label of one line may stand over the end of its neighbour's second line.
    of_two_lines = [label for label in ax.get_xticklabels() if "\n" in label.get_text()]
    parts = [ax.get_legend(), ax.xaxis.label, *ax.texts, *of_two_lines]
    boxes = [ax.bbox, *(each.get_window_extent() for each in parts)]
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))
    assert all(ax.figure.bbox.contains(*corner) for box in boxes for corner in box.corners())


@pytest.mark.parametrize(
    ("dates", "options", "message"),
    [
        (["2024-03-01", "1900-01-01"], {}, r"1900-01-01, .* placeholder .* counted as missing"),
        (["2024-03-01", "2014-03-02"], {}, "from 2014-03-02 to 2024-03-01, which makes 3,653 bars"),
        (["01/03/2024", "02/03/2024"], {}, "dayfirst=True"),
        (["2024-03-01"], {"freq": "h"}, "no time of day"),
        *((["2024-03-01"], {"freq": f}, "iso-week") for f in ("weekly", "B", "0D", "ms", 7, None)),
        ([None], {}, "holds no date"),
        ([45000], {}, "Excel"),
        (["2024-03-01"], {"subset": pd.Series([False])}, "holds no date"),
        (["2024-03-01"], {"count": pd.Series([0.5])}, "whole number"),
        (["2024-03-01"] * 13, {"by": pd.Series(range(13))}, "13 groups"),
        (
            ["2024-03-01"] * 3,
            {"by": pd.Series(["a", "b", "Total"]), "count": pd.Series([1, 2, 3])},
            "twice",
        ),
    ],
)
def test_refusals(dates, options, message):
    with pytest.raises(epi.EpiError, match=message):
        curve(dates, **options)
    assert not plt.get_fignums()


@pytest.mark.parametrize(("day", "first"), [("2024-03-31", 0), ("2024-10-27", 6)])
def test_hours_count_from_midnight_on_the_day_that_clocks_change(day, first):
    ax = curve(pd.DatetimeIndex([f"{day} 06:30", f"{day} 12:30"], tz="Europe/London"), "6h")
    assert heights(ax) == [[1, 1]]
    hours = 24 * (ax.patches[0].get_x() - mdates.date2num(pd.Timestamp(day, tz="Europe/London")))
    assert hours == pytest.approx(first, abs=1e-6)


def test_the_axis_names_the_clock_that_the_bars_follow():
    dates = ["2024-03-30T12:00+00:00", "2024-04-01T00:30+01:00"]
    assert heights(curve(dates)) == [[1, 0, 1]]
    assert curve(dates).get_xlabel() == "onset (by day; local time)"
    assert curve(dates, "12h").get_xlabel() == "onset (by 12 hours; UTC)"
    assert curve(dates[1:]).get_xlabel() == "onset (by day; UTC+01:00)"


def test_dates_with_no_time_make_no_unexplained_peak():
    dates = ["2024-03-01", "2024-03-01", "2024-03-01 00:00", "2024-03-01 02:10", None]
    ax = curve(dates, "h")
    assert heights(ax) == [[1, 0, 1]]
    assert footnote(ax).endswith("1 case with a missing date; 2 cases with a date but no time.")
    stored = curve(pd.to_datetime(dates, format="ISO8601"), "h")
    assert "00:00, which may mean that the time is unknown: 3 cases." in footnote(stored)
    assert footnote(curve(dates)) == "4 cases. Not shown: 1 case with a missing date."


def test_the_whole_column_settles_whether_the_day_is_first():
    dates, ill = ["01/03/2024", "03/03/2024", "25/03/2024", "99/99/9999"], pd.Series([1, 1, 0, 0])
    assert heights(curve(dates, subset=ill)) == [[1, 0, 1]]
    with pytest.raises(epi.EpiError, match="one way"):
        curve(["03/25/2024", *dates[1:]], subset=ill)


@pytest.mark.parametrize(
    ("dates", "first"),
    [
        *((pd.period_range("2024", periods=2, freq=f), "2024-01-01") for f in "WMQY"),
        (["2024-02", None], "2024-02-01"),
        ([2019, 2020], "2019-01-01"),
        ([202402, 202403], "2024-02-01"),
    ],
)
def test_the_advice_for_months_and_years_gives_their_first_day(dates, first):
    with pytest.raises(epi.EpiError) as caught:
        curve(dates)
    advice = str(caught.value).split("convert the column with: ")[1]
    assert eval(advice, {"pd": pd, "df": pd.DataFrame({"onset": dates})})[0] == pd.Timestamp(first)


@pytest.mark.parametrize(("freq", "cases"), [("24h", [2, 1]), ("1440min", [2, 1]), ("48h", [3])])
def test_hours_that_make_whole_days_need_no_time(freq, cases):
    assert heights(curve(["2024-03-01", "2024-03-01 02:10", "2024-03-02"], freq)) == [cases]
